"""What each tool asks of the core, as one call from plain inputs to plain results."""
