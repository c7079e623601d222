"""The TRWBP-MF recursion: arrays in, arrays out. docs/algorithm.md gives the equations."""
