"""A view with its range image."""

from dataclasses import dataclass, field

import numpy as np

from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.range_image import RangeImage


@dataclass(frozen=True)
class ImagedView(View):
    image: RangeImage = field(kw_only=True)

    @classmethod
    def of(cls, view: View, margin: float) -> "ImagedView":
        place = view.origin, view.height, margin
        if view.rays is not None:
            image = RangeImage.of_laser(view.rays.directions, view.rays.ranges, *place)
        else:
            ranges = np.sqrt(np.einsum("in,in->n", view.points[:2], view.points[:2]))
            image = RangeImage.of_cloud(view.points, ranges, *place)
        return cls(**vars(view), image=image)
