"""Raster files, read as QGIS shows them."""
