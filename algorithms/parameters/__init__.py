"""What the dialogs show: definitions, labels and help. It loads with QGIS, so it has no NumPy."""
