// Decoding, thinning and turning a cloud.
// Twins: decoding/points.py, lidar/thinning.py and lidar/points.py.
#include "kernels.h"

KERNEL void pack_returns(Index count, double MAX_COORDINATE, INOUT(float, rows, 3, count),
                         OUT(bool, is_return, count)) {
  float most_square = MAX_COORDINATE * MAX_COORDINATE;
  for (Index i = 0; i < count; i++) {
    float x = rows[i], y = rows[count + i], z = rows[2 * count + i];
    is_return[i] = (x * x + y * y + z * z > 0) & (x * x + y * y + z * z <= most_square);
  }
  if (!memchr(is_return, false, count)) return;
  float *end = rows;
  for (const float *row = rows; row < rows + 3 * count; row += count)
    for (Index i = 0; i < count; i++) *end = row[i], end += is_return[i];
}

KERNEL Index drawn(Index count, float scale, float least_share, IN(float, points, 3, count),
                   IN(float, lots, count), SOME(Index, rows, count),
                   WORK(uint8_t, is_kept, count)) {
  for (Index i = 0; i < count; i++) {
    float x = points[i], y = points[count + i], z = points[2 * count + i];
    is_kept[i] = (lots[i] < (x * x + y * y + z * z) * scale) | (lots[i] < least_share);
  }
  return rows_where(count, is_kept, rows);
}

KERNEL void sampled(Index count, Index chosen, IN(float, points, 3, count), IN(Index, rows, chosen),
                    OUT(float, sample, 3, chosen)) {
  for (Index i = 0; count && i < chosen; i++)
    for (Index axis = 0; axis < 3; axis++)
      sample[axis * chosen + i] = points[axis * count + within(rows[i], count)];
}

KERNEL void rotated(Index count, IN(float, points, 3, count), IN(float, rotation, 3, 3),
                    OUT(float, out, 3, count)) {
  const float *x = points, *y = points + count, *z = points + 2 * count;
  for (Index axis = 0; axis < 3; axis++) {
    const float *row = rotation + 3 * axis;
    for (Index i = 0; i < count; i++)
      out[axis * count + i] = row[0] * x[i] + row[1] * y[i] + row[2] * z[i];
  }
}

KERNEL void in_range(Index count, double near, double far, IN(float, points, 3, count),
                     OUT(bool, is_inside, count)) {
  for (Index i = 0; i < count; i++) {
    float square = points[i] * points[i] + points[count + i] * points[count + i];
    is_inside[i] = (square >= (float)(near * near)) & (square <= (float)(far * far));
  }
}

KERNEL Index in_band(Index count, float low, float high, IN(float, points, 3, count),
                     IN(float, heights, count), IN(bool, wanted, count), SOME(float, x, count),
                     SOME(float, y, count), SOME(float, above, count)) {
  Index kept = 0;
  for (Index i = 0; i < count; i++) {
    x[kept] = points[i], y[kept] = points[count + i], above[kept] = heights[i];
    kept += wanted[i] & (heights[i] >= low) & (heights[i] <= high);
  }
  return kept;
}

KERNEL void deskew(Index count, PLACE(velocity), INOUT(float, points, 3, count),
                   IN(float, times, count), IN(float, cosines, count), IN(float, sines, count)) {
  float *restrict x = points, *restrict y = points + count;
  for (Index i = 0; i < count; i++) {
    Complex64 place = turned(x[i], y[i], (Complex64){cosines[i], sines[i]});
    x[i] = place.x + (float)velocity_x * times[i], y[i] = place.y + (float)velocity_y * times[i];
  }
}

KERNEL void unpacked(Index count, Index step, IN(uint8_t, records, count, step),
                     IN(Index, offsets, 3), OUT(float, rows, 3, count)) {
  if (step < 4) return;
  const uint8_t *x = records + within(offsets[0], step - 3),
                *y = records + within(offsets[1], step - 3);
  const uint8_t *z = records + within(offsets[2], step - 3);
  // A field need not be aligned, which memcpy allows for.
  for (Index i = 0; i < count; i++) {
    memcpy(rows + i, x + i * step, sizeof *rows);
    memcpy(rows + count + i, y + i * step, sizeof *rows);
    memcpy(rows + 2 * count + i, z + i * step, sizeof *rows);
  }
}
