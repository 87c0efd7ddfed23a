"""The desktop parts: the menu and the workbench."""
