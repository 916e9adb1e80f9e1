"""What every benchmark needs: QGIS, workloads, clocks and a table of results."""
