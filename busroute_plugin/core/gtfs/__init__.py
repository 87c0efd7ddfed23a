"""GTFS feeds: read whole into one ``Schedule``, cut into lines, and written."""
