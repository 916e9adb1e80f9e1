"""Inverse distance weighting."""
