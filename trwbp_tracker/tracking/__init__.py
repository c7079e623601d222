"""Follows the detector's votes with the recursion of filter/, and reports the objects as tracks."""
