"""The method, in NumPy and SciPy. Coordinates are ground metres; nothing here imports QGIS."""
