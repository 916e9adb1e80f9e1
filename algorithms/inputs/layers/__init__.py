"""Vector layers: their features, and their polygons and lines as masks and overlays."""
