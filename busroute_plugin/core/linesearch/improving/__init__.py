"""Improving a line that runs today, by the search of a new line along it."""
