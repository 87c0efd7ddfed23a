"""Writing the synthetic city."""
