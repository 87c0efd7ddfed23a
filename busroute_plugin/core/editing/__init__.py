"""Changing a route by hand, and measuring it after each change."""
