// The network's output as votes. Twin: detection/votes.py.
#include "kernels.h"

INLINE Complex128 times(Complex128 a, Complex128 b) {
  return (Complex128){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

INLINE Complex128 vector_at(const float *row, Index column, Index outputs, double unit) {
  column = within(column, outputs - 1);
  return (Complex128){unit * row[column], unit * row[column + 1]};
}

KERNEL void in_world(Index count, Index outputs, Index cells, PLACE(origin), double centre_unit,
                     double VELOCITY_UNIT, IN(float, output, count, outputs),
                     IN(Index, rows, count), IN(Complex64, offsets, cells),
                     IN(Complex64, inverse, cells), IN(Index, _VECTORS, 3),
                     OUT(Complex128, place, count), OUT(Complex128, centre, count),
                     OUT(Complex128, axis, count), OUT(Complex128, velocity, count)) {
  for (Index i = 0; cells && outputs >= 2 && i < count; i++) {
    const float *row = output + i * outputs;
    Index cell = within(rows[i], cells);
    Complex128 ray = {inverse[cell].x, -inverse[cell].y};
    Complex128 way = times(ray, vector_at(row, _VECTORS[0], outputs, centre_unit));
    place[i] = (Complex128){offsets[cell].x + origin_x, offsets[cell].y + origin_y};
    centre[i] = (Complex128){place[i].x + way.x, place[i].y + way.y};
    axis[i] = times(times(ray, ray), vector_at(row, _VECTORS[1], outputs, 1));
    velocity[i] = times(ray, vector_at(row, _VECTORS[2], outputs, VELOCITY_UNIT));
  }
}
