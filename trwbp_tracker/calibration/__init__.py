"""Finds where further lidars sit, and how their clocks differ, from what they see in common."""
