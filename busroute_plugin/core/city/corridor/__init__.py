"""The streets that are open to a line between two terminals."""
