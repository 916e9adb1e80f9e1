"""A raster as a finished map, in a PNG or PDF file."""
