"""Writing outputs whole, or not at all."""
