// Which objects and detections lie near each other.
// Twins: filter/neighbours.py, filter/pairs.py, tracking/overlap.py and tracking/consensus.py.
#include "kernels.h"

// How many of the points, in this `order`, lie left of `x`. With `or_at`, those at `x` count too.
INLINE Index left_of(Index count, const Complex128 *points, const Index *order, double x,
                     bool or_at) {
  Index low = 0;
  for (Index high = count; low < high;) {
    Index middle = (low + high) / 2;
    double own = points[within(order[middle], count)].x;
    if (own < x || (or_at && own == x)) low = middle + 1;
    else high = middle;
  }
  return low;
}

KERNEL Index in_few_boxes(Index count, Index boxes, Index room, IN(Complex128, points, count),
                          IN(Index, order, count), IN(double, centres, boxes, 2),
                          IN(double, half_sides, boxes, 2), SOME(Index, owners, room),
                          SOME(Index, rows, room), OUT(bool, are_few, 1)) {
  Index pairs = 0, tested = 0;
  for (Index box = 0; box < boxes; box++) {
    const double *centre = centres + 2 * box, *half = half_sides + 2 * box;
    Index first = left_of(count, points, order, centre[0] - half[0], false);
    Index end = left_of(count, points, order, centre[0] + half[0], true);
    if ((tested += most(end - first, 0)) > room) return *are_few = false;
    for (Index rank = first; rank < end; rank++) {
      double y = points[rows[pairs] = within(order[rank], count)].y;
      owners[pairs] = box, pairs += (y >= centre[1] - half[1]) & (y <= centre[1] + half[1]);
    }
  }
  *are_few = true;
  return pairs;
}

KERNEL Index gated(Index pairs, Index count, Index objects, double gate, IN(Index, owners, pairs),
                   IN(Index, rows, pairs), IN(Complex128, points, count),
                   IN(double, centres, objects, 2), IN(double, covariances, objects, 2, 2),
                   SOME(Index, kept_owners, pairs), SOME(Index, kept_rows, pairs),
                   SOME(Complex128, offsets, pairs), SOME(double, log_density, pairs)) {
  Index kept = 0;
  double determinant = 1, log_scale = 0;
  for (Index i = 0; count && objects && i < pairs; i++) {
    Index owner = within(owners[i], objects), row = within(rows[i], count);
    const double *c = covariances + 4 * owner;
    if (!i || owners[i] != owners[i - 1]) {
      determinant = c[0] * c[3] - c[1] * c[1];
      log_scale = log(4 * M_PI * M_PI * determinant);
    }
    double x = points[row].x - centres[2 * owner], y = points[row].y - centres[2 * owner + 1];
    double squared = ((c[3] * x - 2 * c[2] * y) * x + c[0] * y * y) / determinant;
    kept_owners[kept] = owner, kept_rows[kept] = row, offsets[kept] = (Complex128){x, y};
    log_density[kept] = -0.5 * (squared + log_scale), kept += squared <= gate * gate;
  }
  return kept;
}

KERNEL void log_gaussians(Index pairs, Index objects, IN(Index, owners, pairs),
                          IN(double, monomials, 6, pairs), IN(double, centre, objects, 2),
                          IN(double, precision, objects, 2, 2), IN(double, log_peak, objects),
                          OUT(double, values, pairs)) {
  for (Index i = 0; objects && i < pairs; i++) {
    Index owner = within(owners[i], objects);
    const double *p = precision + 4 * owner;
    double x = monomials[pairs + i] - centre[2 * owner];
    double y = monomials[2 * pairs + i] - centre[2 * owner + 1];
    values[i] = log_peak[owner] - 0.5 * ((p[0] * x + 2 * p[1] * y) * x + p[3] * y * y);
  }
}

// The square of (x, y) in the frame of an ellipse, in units of its two `sizes`.
INLINE double squared_in(double x, double y, Complex128 direction, double length, double width) {
  double along = (x * direction.x + y * direction.y) / length;
  double across = (y * direction.x - x * direction.y) / width;
  return along * along + across * across;
}

KERNEL Index in_ellipses(Index pairs, Index count, Index objects, IN(Index, owners, pairs),
                         IN(Index, rows, pairs), IN(Complex128, places, count),
                         IN(Complex128, centres, objects), IN(Complex128, directions, objects),
                         IN(double, sizes, objects, 2), SOME(Index, kept_owners, pairs),
                         SOME(Index, kept_rows, pairs)) {
  Index kept = 0;
  for (Index i = 0; count && objects && i < pairs; i++) {
    Index owner = kept_owners[kept] = within(owners[i], objects);
    Index row = kept_rows[kept] = within(rows[i], count);
    double x = places[row].x - centres[owner].x, y = places[row].y - centres[owner].y;
    kept += squared_in(x, y, directions[owner], sizes[2 * owner], sizes[2 * owner + 1]) < 0.25;
  }
  return kept;
}

KERNEL Index reach_into(Index pairs, Index objects, double least_way, IN(Index, ones, pairs),
                        IN(Index, others, pairs), IN(Complex128, centres, objects),
                        IN(Complex128, directions, objects), IN(double, cores, objects, 2),
                        SOME(Index, kept_ones, pairs), SOME(Index, kept_others, pairs)) {
  Index kept = 0;
  for (Index i = 0; objects && i < pairs; i++) {
    Index pair[2] = {within(ones[i], objects), within(others[i], objects)};
    if (pair[0] == pair[1]) continue;
    double x = centres[pair[0]].x - centres[pair[1]].x + 1e-9;
    double y = centres[pair[0]].y - centres[pair[1]].y, way = sqrt(x * x + y * y), radii = 0;
    for (const Index *own = pair; own < pair + 2; own++)
      radii += 0.5 * way /
               sqrt(squared_in(x, y, directions[*own], cores[2 * *own], cores[2 * *own + 1]));
    kept_ones[kept] = pair[0], kept_others[kept] = pair[1], kept += way < radii || way < least_way;
  }
  return kept;
}

KERNEL void shared_means(Index pairs, Index votes, Index fields, Index objects, double _TINY,
                         IN(Index, owners, pairs), IN(Index, rows, pairs),
                         IN(double, shares, pairs), IN(double, table, votes, fields),
                         OUT(double, total, objects), OUT(double, means, objects, fields)) {
  memset(total, 0, objects * sizeof *total), memset(means, 0, objects * fields * sizeof *means);
  for (Index i = 0; i < pairs; i++) {
    if (!is_within(owners[i], objects) || !is_within(rows[i], votes)) continue;
    total[owners[i]] += shares[i];
    for (Index k = 0; k < fields; k++)
      means[owners[i] * fields + k] += shares[i] * table[rows[i] * fields + k];
  }
  for (Index owner = 0; owner < objects; owner++)
    for (Index k = 0; k < fields; k++) means[owner * fields + k] /= total[owner] + _TINY;
}

KERNEL void shared_heights(Index pairs, Index votes, Index objects, IN(Index, owners, pairs),
                           IN(Index, rows, pairs), IN(double, shares, pairs),
                           IN(double, heights, votes, 2), OUT(double, spans, objects, 2),
                           WORK(double, largest, objects)) {
  for (Index owner = 0; owner < objects; owner++)
    spans[2 * owner] = INFINITY, spans[2 * owner + 1] = largest[owner] = -INFINITY;
  for (Index i = 0; i < pairs; i++)
    if (is_within(owners[i], objects) && shares[i] > largest[owners[i]])
      largest[owners[i]] = shares[i];
  for (Index i = 0; i < pairs; i++) {
    if (!is_within(owners[i], objects) || !is_within(rows[i], votes)) continue;
    if (!(shares[i] >= 0.5 * largest[owners[i]])) continue;
    double *span = spans + 2 * owners[i], low = heights[2 * rows[i]],
           high = heights[2 * rows[i] + 1];
    span[0] = low < span[0] ? low : span[0], span[1] = high > span[1] ? high : span[1];
  }
  for (Index i = 0; i < 2 * objects; i++) spans[i] = isfinite(spans[i]) ? spans[i] : 0;
}
