"""Lines, the network that they make, and the rules that they keep."""
