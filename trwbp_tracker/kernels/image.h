// The geometry of a ray image, as in lidar/range_image.py.
#pragma once
#include "kernels.h"

INLINE int32_t row_of(float z, float range, float scale) {
  return clamped(z / (fabsf(z) + range) * scale + (scale + 0.5f), 0, 2 * scale + 1);
}

// The row of an image that begins at `first_row` and has `rows` of them.
INLINE int32_t image_row(float z, float range, float scale, int32_t first_row, int32_t rows) {
  return clamped((float)row_of(z, range, scale) - first_row, 0, rows - 1);
}

INLINE int32_t column_of(float bearing, int32_t columns) {
  return clamped(bearing * columns, 0, columns - 1);
}
