"""What is worked out from finished routes and candidates."""
