// What lies about each cell of a scan. Twins: odometry/neighbourhoods.py and odometry/segments.py.
#include "kernels.h"

// Puts a zero before each of 16 bits.
INLINE uint32_t spread(uint32_t bits) {
  bits = (bits | bits << 8) & 0x00FF00FF, bits = (bits | bits << 4) & 0x0F0F0F0F;
  bits = (bits | bits << 2) & 0x33333333;
  return (bits | bits << 1) & 0x55555555;
}

KERNEL void along_curve(Index count, PLACE(corner), double scale, IN(Complex128, points, count),
                        OUT(Index, order, count), WORK(uint64_t, items, 2, count)) {
  for (Index i = 0; i < count; i++) {
    int32_t x = clamped_double((points[i].x - corner_x) * scale, 0, UINT16_MAX);
    int32_t y = clamped_double((points[i].y - corner_y) * scale, 0, UINT16_MAX);
    items[i] = (uint64_t)(2 * spread(x) + spread(y)) << 32 | i;
  }
  const uint64_t *sorted = sorted_by_key(count, items, items + count);
  for (Index i = 0; i < count; i++) order[i] = (uint32_t)sorted[i];
}

KERNEL void nearest_in_windows(Index count, Index places, Index width, Index NEIGHBOURS,
                               IN(Complex128, points, count), IN(Index, own, places),
                               IN(Index, starts, places), OUT(Index, nearest, NEIGHBOURS, places),
                               WORK(uint64_t, best, NEIGHBOURS)) {
  for (Index place = 0; count && place < places; place++) {
    Complex128 centre = points[within(own[place], count)];
    Index row = (starts[place] % count + count) % count;
    memset(best, 255, NEIGHBOURS * sizeof *best);
    for (Index step = 0; step < width; step++, row = row + 1 < count ? row + 1 : 0) {
      double x = points[row].x - centre.x, y = points[row].y - centre.y;
      // An insertion without branches. Each distance carries its row below it.
      uint64_t key = (uint64_t)bits_of(x * x + y * y) << 32 | row;
      for (Index rank = 0; rank < NEIGHBOURS; rank++) {
        uint64_t held = best[rank];
        best[rank] = key < held ? key : held, key = key < held ? held : key;
      }
    }
    for (Index rank = 0; rank < NEIGHBOURS; rank++)
      nearest[rank * places + place] = within((uint32_t)best[rank], count);
  }
}

KERNEL void fitted_lines(Index members, Index count, IN(Complex128, around, members, count),
                         OUT(Complex128, normal, count), OUT(double, along, count),
                         OUT(double, across, count)) {
  for (Index i = 0; i < count; i++) {
    double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (Index k = 0; k < members; k++)
      mean_x += around[k * count + i].x, mean_y += around[k * count + i].y;
    mean_x /= members, mean_y /= members;
    for (Index k = 0; k < members; k++) {
      double x = around[k * count + i].x - mean_x, y = around[k * count + i].y - mean_y;
      xx += x * x, xy += x * y, yy += y * y;
    }
    double elongation = sqrt((xx - yy) * (xx - yy) + 4 * xy * xy);
    along[i] = 0.5 * (xx + yy + elongation) / members, across[i] = (xx + yy) / members - along[i];
    double cosine = clamped_double((yy - xx) / elongation, -1, 1);  // Of twice the normal's angle.
    normal[i] = (Complex128){sqrt(0.5 + 0.5 * cosine), copysign(sqrt(0.5 - 0.5 * cosine), -xy)};
  }
}

INLINE double distance(Complex128 one, Complex128 other) {
  return sqrt((one.x - other.x) * (one.x - other.x) + (one.y - other.y) * (one.y - other.y));
}

KERNEL void run_lengths(Index count, double link, double SPARSENESS, IN(Complex128, ring, count),
                        OUT(double, lengths, count)) {
  Index first = 0, first_end = count, last_start = 0;
  double length = 0;
  bool is_closed = false;
  for (Index i = 1; i <= count; i++) {
    Complex128 next = ring[i < count ? i : 0];
    is_closed =
        distance(next, ring[i - 1]) <= link + SPARSENESS * distance(next, (Complex128){0, 0});
    length = clamped_double(distance(ring[i - 1], ring[first]), length, INFINITY);
    if (i < count && is_closed) continue;
    first_end = least(first_end, i), last_start = first;
    for (; first < i; first++) lengths[first] = length;
    length = 0;
  }
  if (!is_closed || !last_start) return;
  length = lengths[0] + lengths[count - 1];
  for (Index i = 0; i < first_end; i++) lengths[i] = length;
  for (Index i = last_start; i < count; i++) lengths[i] = length;
}

KERNEL void touching(Index count, Index _COLUMN, IN(Index, squares, count),
                     OUT(Index, labels, count), WORK(uint64_t, items, 2, count),
                     WORK(int32_t, parents, count)) {
  for (Index i = 0; i < count; i++) items[i] = (uint64_t)squares[i] << 32 | i, parents[i] = i;
  const uint64_t *sorted = sorted_by_key(count, items, items + count);
  for (Index i = 1, beside = 0; i < count; i++) {
    int64_t square = sorted[i] >> 32, step = square - (sorted[i - 1] >> 32);
    if (step <= 1) join(parents, i, i - 1);
    while ((int64_t)(sorted[beside] >> 32) < square - _COLUMN - 1) beside++;
    for (Index k = beside; step && (int64_t)(sorted[k] >> 32) <= square - _COLUMN + 1; k++)
      join(parents, i, k);
  }
  // A root comes before the rest of its set, so its label is known when they need it.
  for (Index i = 0, sets = 0; i < count; i++) {
    Index root = root_of(parents, i);
    labels[(uint32_t)sorted[i]] = root == i ? sets++ : labels[(uint32_t)sorted[root]];
  }
}

KERNEL void spans(Index count, IN(Complex128, offsets, count), IN(Index, segments, count),
                  OUT(double, lengths, count), WORK(double, sums, count, 4)) {
  memset(sums, 0, 4 * count * sizeof *sums);
  for (Index i = 0; i < count; i++) {
    double *sum = sums + 4 * within(segments[i], count);
    sum[0] += offsets[i].x, sum[1] += offsets[i].y, sum[2]++;
  }
  for (Index i = 0; i < count; i++) {
    double *sum = sums + 4 * within(segments[i], count);
    double radius = distance(offsets[i], (Complex128){sum[0] / sum[2], sum[1] / sum[2]});
    sum[3] = radius > sum[3] ? radius : sum[3];
  }
  for (Index i = 0; i < count; i++) lengths[i] = 2 * sums[4 * within(segments[i], count) + 3];
}

INLINE uint64_t square_of(float x, float y, float side) {
  uint32_t column = floorf(clamped(x / side, -32768, 32767)) + 32768;
  return column << 16 | (uint32_t)(floorf(clamped(y / side, -32768, 32767)) + 32768);
}

KERNEL void lie_under(Index places, Index count, float height, float side,
                      IN(Complex128, offsets, places), IN(float, points, 3, count),
                      IN(float, heights, count), OUT(bool, is_under, places),
                      WORK(uint64_t, items, 2, count)) {
  Index high = 0;
  for (Index i = 0; i < count; i++) items[high] = i, high += fabsf(heights[i] - height) < side / 2;
  for (Index i = 0; i < high; i++)
    items[i] = square_of(points[items[i]], points[count + items[i]], side) << 32;
  const uint64_t *sorted = sorted_by_key(high, items, items + high);
  for (Index i = 0; i < places; i++) {
    uint64_t wanted = square_of(offsets[i].x, offsets[i].y, side) << 32;
    Index low = 0;
    for (Index left = high; left > 1; left -= left / 2)
      low += left / 2 * (sorted[low + left / 2] <= wanted);
    is_under[i] = high && sorted[low] == wanted;
  }
}
