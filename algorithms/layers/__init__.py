"""QGIS and GDAL layers to arrays, and back."""
