"""Numbers, dates, angles and column names as people write them. Needs no QGIS."""
