"""A small network that turns a scan's points into votes for the centres of objects."""
