"""The city: its streets, legal moves, stop sites and demand."""
