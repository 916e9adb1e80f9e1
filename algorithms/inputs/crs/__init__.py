"""Coordinate reference systems: what they mean, and the way from one to another."""
