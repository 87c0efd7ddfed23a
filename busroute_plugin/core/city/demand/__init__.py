"""People and POIs, and which stops reach them."""
