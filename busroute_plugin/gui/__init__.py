"""The desktop parts: the menu and the route explorer."""
