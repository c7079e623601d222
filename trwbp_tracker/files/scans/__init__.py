"""Scans kept one to a file, as data sets and PCL save them."""
