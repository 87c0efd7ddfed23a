"""QGIS layers to arrays in ground metres, and back."""
