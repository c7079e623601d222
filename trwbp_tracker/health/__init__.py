"""Notices when the tracks cannot be trusted. The causes are listed in common/faults.py."""
