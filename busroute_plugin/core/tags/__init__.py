"""What a road's attributes mean to a bus and to someone on foot, in OSM and in vendors' schemas."""
