"""Tables of points and of flows as other software writes them, and their datums."""
