"""A rich, random simulator that the detector learns from.

The numbers in this folder are the ranges of sizes, speeds and shares that are drawn from, in
metres, seconds and radians. They are meant to be wider than the real world's.
"""
