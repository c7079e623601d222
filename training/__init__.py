"""Makes the detector's training data and weights. It is not part of the installed package."""
