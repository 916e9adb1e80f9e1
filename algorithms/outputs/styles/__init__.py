"""Colour scales, legends and layer styles."""
