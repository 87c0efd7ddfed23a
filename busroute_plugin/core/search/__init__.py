"""The two searches of a stop graph: depth-first, and optimal with a proof."""
