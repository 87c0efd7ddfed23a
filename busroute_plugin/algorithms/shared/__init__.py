"""What the tools have in common: the base class, and groups of parameters with their readers."""
