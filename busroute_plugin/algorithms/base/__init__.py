"""How any tool runs in QGIS: the base class, its access to parameters, its log and its guard."""
