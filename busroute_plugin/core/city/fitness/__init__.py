"""Which local streets are fit for a bus."""
