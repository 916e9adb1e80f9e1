"""What surrounds a run: its parameters, its reporter, the delivery of files, and GDAL's ways."""
