"""Crossings of lines and time spent in zones, from a table of tracks."""
