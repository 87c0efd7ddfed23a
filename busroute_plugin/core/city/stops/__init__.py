"""Where a stop may stand, and what it is called."""
