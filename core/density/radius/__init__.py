"""Choosing a radius from the points: by a rule, by cross-validation, or one for each point."""
