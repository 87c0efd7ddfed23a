"""Editing a route on the map."""
