"""Reading people, POIs and the trips between zones."""
