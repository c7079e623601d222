"""Random scenes for the package's simulator. The tracker is trained on them, and scored on them.

The numbers in this folder are the ranges of sizes, speeds and shares that are drawn from, in
metres, seconds and radians. They are meant to be wider than the real world's.
"""
