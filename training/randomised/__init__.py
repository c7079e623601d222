"""Short scenes in which everything varies with the seed, to fit the tracker on and to judge it.

Seeds below FIRST_HELD_OUT_SEED are for fitting. Figures are reported on the others.
"""

from training.randomised.scene import FIRST_HELD_OUT_SEED, RandomScene, random_scene

__all__ = ["FIRST_HELD_OUT_SEED", "RandomScene", "random_scene"]
