"""From what the core returns to the outputs that several tools share, and to the report."""
