"""Recordings, tables and results on disk."""

from trwbp_tracker.files.replacement import replacing
from trwbp_tracker.files.table import read_table

__all__ = ["read_table", "replacing"]
