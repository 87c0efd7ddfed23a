"""Tables, feeds and datums that come from, or go to, other software."""
