"""What the kinds are told apart by, kept up for the objects that a scan shows."""

import numpy as np

from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.kinds import judge
from trwbp_tracker.model.outline import Outline
from trwbp_tracker.model.targets import Targets
from trwbp_tracker.parameters.config import Config

# Seconds over which a feature is averaged, and over which its highest value is forgotten.
AVERAGING, PEAK_MEMORY = 1.0, 3.0
# Seconds that a step takes, over which the size of an outline is averaged.
STEP_TIME = 0.3
# Metres of travel over which the course is averaged.
COURSE_LENGTH = 0.2
# Deviations by which a speed is lowered to be sure of it.
SURE = 1.5


def learn_features(targets: Targets, outline: Outline, seen: Observation, config: Config) -> None:
    """Change the K `targets` in place, each of which had that outline."""
    dt = seen.period + 1e-9
    gain, fading = dt / (np.minimum(0.5 * targets.age, AVERAGING) + dt), min(dt / PEAK_MEMORY, 1)
    targets.heights = outline.heights
    if seen.rays.sees_heights:
        targets.top = np.maximum(targets.top + fading * (outline.top - targets.top), outline.top)

    velocity, variance = targets.velocity, targets.velocity_variance
    speed = np.abs(velocity)
    sure_speed = np.maximum(speed - SURE * np.sqrt(variance), 0)
    # A rest does not make a car a walker; going on slowly does.
    kept = 1 - fading * np.minimum(sure_speed + (targets.id == 0), 1)
    targets.top_speed = np.maximum(targets.top_speed * kept, sure_speed)
    targets.speed_doubt = np.minimum(targets.speed_doubt, variance)
    turned = 1 - np.exp(-sure_speed * dt / COURSE_LENGTH)
    targets.course += turned * (velocity / (speed + 1e-9) - targets.course)

    stray = (outline.centroid - seen.view.origin) / seen.view.facing - targets.anchor
    reshaped = np.maximum(
        np.abs(outline.spans - targets.spans).max(1) - config.projection.cell_size, 0
    )
    targets.anchor += gain * stray
    targets.straying = (1 - gain) * (targets.straying + gain * (np.abs(stray) ** 2 + reshaped**2))
    judge(targets, outline, gain, not seen.rays.sees_heights, config)
    targets.spans += np.maximum(gain, min(dt / STEP_TIME, 1))[:, None] * (
        outline.spans - targets.spans
    )
