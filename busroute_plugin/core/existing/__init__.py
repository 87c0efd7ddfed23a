"""Lines that already exist, or were drawn by hand."""
