"""Tiles to raster files in any format."""
