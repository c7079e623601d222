// The plane of the ground. Twins: lidar/ground_plane.py.
#include "kernels.h"

INLINE uint32_t square_of(double coordinate, double side) {
  return clamped_double(coordinate / side + 32768, 0, 65535);
}

KERNEL Index lowest_in_squares(Index count, double _SQUARE, IN(double, points, 3, count),
                               SOME(Index, rows, count), WORK(uint64_t, items, 2, count)) {
  const double *x = points, *y = points + count, *z = points + 2 * count;
  for (Index i = 0; i < count; i++)
    items[i] = (uint64_t)(square_of(x[i], _SQUARE) << 16 | square_of(y[i], _SQUARE)) << 32 | i;
  const uint64_t *sorted = sorted_by_key(count, items, items + count);
  Index squares = run_starts(count, sorted, rows);
  for (Index square = 0; square < squares; square++) {
    uint32_t lowest = sorted[rows[square]];
    for (Index i = rows[square] + 1; i < run_end(square, squares, rows, count); i++)
      lowest = z[(uint32_t)sorted[i]] < z[lowest] ? (uint32_t)sorted[i] : lowest;
    rows[square] = lowest;
  }
  return squares;
}

KERNEL void robust_plane(Index count, Index rounds, double level, double _LEVELLING, double _NEAR,
                         IN(double, points, 3, count), IN(double, scales, rounds),
                         OUT(double, plane, 3)) {
  double a = 0, b = 0, c = level;
  for (Index round = 0; round < rounds; round++) {
    double xx = 0, xy = 0, yy = 0, zx = 0, zy = 0, sum_x = 0, sum_y = 0, sum_z = 0, total = 1e-9;
    for (Index i = 0; i < count; i++) {
      double x = points[i], y = points[count + i], z = points[2 * count + i];
      double residual = z - a * x - b * y - c;
      double error = (residual > 0 ? residual : -0.5 * residual) / scales[round];
      double spread = 1 + error * error;
      double weight = 1 / (spread * spread * (1 + (x * x + y * y) / (_NEAR * _NEAR)));
      xx += weight * x * x, xy += weight * x * y, yy += weight * y * y;
      zx += weight * z * x, zy += weight * z * y;
      sum_x += weight * x, sum_y += weight * y, sum_z += weight * z, total += weight;
    }
    xx += _LEVELLING - sum_x * sum_x / total, yy += _LEVELLING - sum_y * sum_y / total;
    xy -= sum_x * sum_y / total, zx -= sum_z * sum_x / total, zy -= sum_z * sum_y / total;
    double determinant = clamped_double(xx * yy - xy * xy, _LEVELLING * _LEVELLING, INFINITY);
    a = (zx * yy - zy * xy) / determinant, b = (zy * xx - zx * xy) / determinant;
    c = (sum_z - a * sum_x - b * sum_y) / total;
  }
  plane[0] = a, plane[1] = b, plane[2] = c;
}
