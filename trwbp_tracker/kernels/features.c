// The network's inputs. Twins: detection/features.py.
#include "kernels.h"

KERNEL Index points_within(Index count, float low, float high, float near, float far,
                           IN(float, points, 3, count), IN(float, heights, count),
                           SOME(Index, rows, count), SOME(Complex64, offsets, count),
                           WORK(uint8_t, is_kept, count)) {
  const float *x = points, *y = points + count;
  for (Index i = 0; i < count; i++) {
    float range = length_of(x[i], y[i]);
    is_kept[i] = (heights[i] >= low) & (heights[i] <= high) & (range >= near) & (range <= far);
  }
  Index kept = rows_where(count, is_kept, rows);
  for (Index i = 0; i < kept; i++) offsets[i] = (Complex64){x[rows[i]], y[rows[i]]};
  return kept;
}

KERNEL void cell_contents(Index items, Index cells, Index returns, Index SLICES,
                          double SLICE_HEIGHT, IN(Index, order, items), IN(Index, starts, cells),
                          IN(double, z, items), IN(float, heights, returns),
                          OUT(float, filled, SLICES + 1, cells), OUT(double, bottom, cells),
                          OUT(double, top, cells), OUT(float, middle, cells)) {
  float scale = 1 / SLICE_HEIGHT;
  memset(filled, 0, (SLICES + 1) * cells * sizeof *filled);
  for (Index cell = 0; cell < cells; cell++) {
    double low_z = INFINITY, high_z = -INFINITY;
    float low = INFINITY, high = -INFINITY;
    for (Index i = most(starts[cell], 0); i < run_end(cell, cells, starts, items); i++) {
      Index item = within(order[i], items);
      float height = item < returns ? heights[item] : 1;
      Index slice = item < returns ? (Index)clamped(height * scale, 0, SLICES - 1) : SLICES;
      filled[slice * cells + cell]++;
      low = smaller(low, height), high = larger(high, height);
      low_z = z[item] < low_z ? z[item] : low_z, high_z = z[item] > high_z ? z[item] : high_z;
    }
    bottom[cell] = low_z, top[cell] = high_z, middle[cell] = 0.5f * (low + high);
  }
}

KERNEL void squash(Index rows, Index cells, float scale, IN(float, values, rows, cells),
                   INOUT(float, out, rows, cells)) {
  for (Index i = 0; i < rows * cells; i++) out[i] = squashed(values[i], scale);
}

KERNEL void compare_rays(Index cells, float reach, IN(float, ranges, cells),
                         IN(float, shortest, cells), IN(float, middle, cells), IN(float, scales, 3),
                         INOUT(float, out, 5, cells)) {
  // One row at a time, since the compiler cannot tell that the rows do not overlap.
  float *was_seen = out + 4 * cells;
  for (Index i = 0; i < cells; i++) was_seen[i] = (shortest[i] > 0) & (ranges[i] < reach);
  for (Index row = 0; row < 3; row++) {
    const float *reached = row < 2 ? shortest : middle;
    for (Index i = 0; i < cells; i++)
      out[row * cells + i] = was_seen[i] * squashed(reached[i] - ranges[i], scales[row]);
  }
  for (Index i = 0; i < cells; i++)
    out[3 * cells + i] = was_seen[i] * (shortest[i] - ranges[i] > reach);
}

KERNEL void compare_returns(Index cells, Index earlier, double pitch, float _RISE_SCALE,
                            IN(Complex64, offsets, cells), IN(Complex64, inverse, cells),
                            IN(double, top, cells), IN(Index, nearest, cells),
                            IN(Complex64, past_offsets, earlier), IN(double, past_top, earlier),
                            IN(float, past_log_count, earlier), INOUT(float, closeness, cells),
                            INOUT(float, shift, 2, cells), INOUT(float, change, 2, cells)) {
  if (!earlier) return;
  // Gather first and compute afterwards, so that the divisions vectorise.
  float *restrict along = shift, *restrict left = shift + cells, scale = 1 / pitch;
  float *restrict rise = change, *restrict log_count = change + cells;
  for (Index i = 0; i < cells; i++) {
    Index row = within(nearest[i], earlier);
    along[i] = offsets[i].x - past_offsets[row].x, left[i] = offsets[i].y - past_offsets[row].y;
    rise[i] = top[i] - past_top[row], log_count[i] = past_log_count[row];
  }
  for (Index i = 0; i < cells; i++) {
    Complex64 apart = turned(along[i] * scale, left[i] * scale, inverse[i]);
    float close = closeness[i] = (log_count[i] > 0) / (1 + apart.x * apart.x + apart.y * apart.y);
    along[i] = 2 * close * apart.x, left[i] = 2 * close * apart.y;
    rise[i] = close * squashed(rise[i], _RISE_SCALE), log_count[i] *= close;
  }
}
