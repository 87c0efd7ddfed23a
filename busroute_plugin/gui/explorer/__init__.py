"""Going through the routes of a run, and comparing scenarios."""
