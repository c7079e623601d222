"""Compiled loops for the work on each point and cell. docs/kernels.md says how to write one."""
