"""Flow studies: crossings of lines, turns between them, and visits to zones.

Rows of tracks are linked into paths (paths.py), whose steps give events (events.py), which are
added up (totals.py). The command, the node and the report all go this way.
"""
