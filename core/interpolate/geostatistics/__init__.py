"""Kriging: variograms, their fitting and choice, and the systems of equations."""
