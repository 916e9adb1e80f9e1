"""The work of each Toolbox entry: read, call the core, write.

Imported at the first run, so that NumPy and the core cost QGIS nothing when it starts.
"""
