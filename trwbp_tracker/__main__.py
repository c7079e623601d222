"""`python -m trwbp_tracker` is `trwbp`."""

import sys

from trwbp_tracker.cli import main

sys.exit(main())
