"""Results to look at: a replay in one HTML page, and still pictures."""

from trwbp_tracker.report.page import Report

__all__ = ["Report"]
