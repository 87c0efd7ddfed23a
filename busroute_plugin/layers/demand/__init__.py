"""Reading people, POIs and the flows between zones."""
