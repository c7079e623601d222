"""Smoothed tracks: what the filter held in every scan, revised once all scans are known."""
