"""How layers look when they load."""
