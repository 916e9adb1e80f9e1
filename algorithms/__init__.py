"""The QGIS side. Importing the package needs no QGIS, so its file handling runs anywhere."""
