"""Lines, stops and their figures, from layers and to tables."""
