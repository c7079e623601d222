// Stacks of symmetric 2 x 2 matrices. Twins: filter/matrices.py.
#include "kernels.h"

KERNEL void inverse_and_determinant(Index count, IN(double, matrices, count, 2, 2),
                                    OUT(double, inverses, count, 2, 2),
                                    OUT(double, determinants, count)) {
  for (Index i = 0; i < count; i++) {
    const double *m = matrices + 4 * i;
    double *inverse = inverses + 4 * i, determinant = determinants[i] = m[0] * m[3] - m[1] * m[1];
    inverse[0] = m[3] / determinant, inverse[1] = -m[2] / determinant;
    inverse[2] = -m[1] / determinant, inverse[3] = m[0] / determinant;
  }
}

KERNEL void from_axes(Index count, IN(double, variances, count, 2), IN(double, yaws, count),
                      OUT(double, matrices, count, 2, 2)) {
  for (Index i = 0; i < count; i++) {
    double x = cos(yaws[i]), y = sin(yaws[i]), *m = matrices + 4 * i;
    double across = variances[2 * i + 1], excess = variances[2 * i] - across;
    m[0] = x * x * excess + across, m[1] = m[2] = x * y * excess, m[3] = y * y * excess + across;
  }
}

KERNEL void ellipses(Index count, IN(double, extents, count, 2, 2),
                     OUT(double, semi_axes, count, 2), OUT(double, yaws, count)) {
  for (Index i = 0; i < count; i++) {
    double xx = extents[4 * i], xy = extents[4 * i + 1], yy = extents[4 * i + 3];
    double major = 0.5 * (xx + yy) + hypot(0.5 * (xx - yy), xy),
           minor = (xx * yy - xy * xy) / major;
    semi_axes[2 * i] = sqrt(major), semi_axes[2 * i + 1] = sqrt(major < minor ? major : minor);
    yaws[i] = 0.5 * atan2(2 * xy + 0.0, xx - yy);
  }
}
