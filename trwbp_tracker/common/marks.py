"""A log of the moments at which the input was at fault, for the report's timeline.

A reader warns as early as it can, which may be before the first scan. It says so here again when
the run gets to the fault. Nothing here is printed.
"""

import logging

MARKS = logging.getLogger("trwbp_tracker.marks")
MARKS.propagate = False
MARKS.addHandler(logging.NullHandler())
