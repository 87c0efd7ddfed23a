"""Choosing the layers and the terminals."""
