"""What GDAL does not give of a raw OpenStreetMap extract: turn restrictions and barriers."""
