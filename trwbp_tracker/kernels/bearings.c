// Places in polar form. Twins: lidar/bearings.py.
#include "kernels.h"

KERNEL void polar(Index count, float LEAST_RANGE, IN(Complex64, offsets, count),
                  OUT(float, ranges, count), OUT(float, bearings, count)) {
  for (Index i = 0; i < count; i++) {
    ranges[i] = length_of(offsets[i].x, offsets[i].y) + LEAST_RANGE;
    bearings[i] = bearing_of(offsets[i].x, offsets[i].y, ranges[i]);
  }
}

KERNEL void ray_frames(Index count, IN(Complex64, offsets, count), IN(float, ranges, count),
                       OUT(Complex64, inverse, count)) {
  for (Index i = 0; i < count; i++)
    inverse[i] = (Complex64){offsets[i].x / ranges[i], -offsets[i].y / ranges[i]};
}
