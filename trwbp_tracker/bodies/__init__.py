"""The filter on real surfaces: what each object may claim, its true outline, and its motion."""
