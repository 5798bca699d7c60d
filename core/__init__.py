"""The engine. It knows nothing of QGIS or of coordinate systems."""
