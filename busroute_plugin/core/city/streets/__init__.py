"""The geometry of the roads: nodes and segments, and the chains and corners that they make."""
