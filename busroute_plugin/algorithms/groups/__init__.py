"""The groups of parameters that tools share. Each module declares a group and reads it."""
