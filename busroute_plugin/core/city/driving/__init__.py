"""The graph of legal moves, and drives on it."""
