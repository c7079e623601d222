// Ground that bends away from its plane. Twins: lidar/hills.py.
#include "kernels.h"

// out = the least of each value and those `step` to either side, raised by `rise`.
INLINE void erode(Index count, Index step, float rise, const float *restrict values,
                  float *restrict out) {
  for (Index i = 0; i < least(step, count); i++) out[i] = values[i];
  for (Index i = step; i < count; i++) out[i] = smaller(values[i - step] + rise, values[i]);
  for (Index i = 0; i < count - step; i++) out[i] = smaller(values[i + step] + rise, out[i]);
}

// Rows of `from` become columns of `to`.
INLINE void transpose(Index side, const float *restrict from, float *restrict to) {
  for (Index x = 0; x < side; x++)
    for (Index y = 0; y < side; y++) to[x * side + y] = from[y * side + x];
}

KERNEL void eroded(Index side, Index rounds, double slope, double TILE, IN(float, grid, side, side),
                   IN(Index, steps, rounds), OUT(float, out, side, side),
                   WORK(float, spare, side, side)) {
  // Whole rows at a time along each axis in turn. The buffers swap an even number of times.
  float *now = memcpy(out, grid, side * side * sizeof *grid), *next = spare, *swap;
  for (int axis = 0; axis < 2; axis++)
    for (Index round = 0; round <= rounds; round++, swap = now, now = next, next = swap) {
      if (round == rounds) {
        transpose(side, now, next);
        continue;
      }
      Index step = within(steps[round], side + 1);
      erode(side * side, step * side, slope * step * TILE, now, next);
    }
}

KERNEL void keep_large_patches(Index side, float NOTHING, Index SMALLEST_PATCH,
                               INOUT(float, ground, side, side), IN(double, _LARGEST_STEP, 4, 1),
                               IN(Index, _FORWARD, 4, 2), WORK(int32_t, parents, side, side),
                               WORK(int32_t, sizes, side, side)) {
  const Index area = side * side;
  for (Index i = 0; i < area; i++) parents[i] = i, sizes[i] = 0;
  for (Index i = 0; i < area; i++)
    for (Index way = 0; ground[i] < NOTHING && way < 4; way++) {
      Index other = i + _FORWARD[2 * way] * side + _FORWARD[2 * way + 1];
      if (is_within(other, area) && fabsf(ground[other] - ground[i]) < _LARGEST_STEP[way])
        join(parents, i, other);
    }
  for (Index i = 0; i < area; i++)
    if (ground[i] < NOTHING) sizes[root_of(parents, i)]++;
  for (Index i = 0; i < area; i++)
    if (ground[i] < NOTHING && sizes[root_of(parents, i)] < SMALLEST_PATCH) ground[i] = NOTHING;
}

// Centres whose sums are kept in registers together.
enum { BLOCK = 4 };
typedef double Block __attribute__((vector_size(8 * BLOCK), aligned(8), may_alias));

KERNEL void moments(Index side, Index centres, float NOTHING, IN(float, ground, side, side),
                    IN(double, weights, 3, centres, side), OUT(double, means, 8, centres, centres),
                    WORK(double, turned, side, 3, centres + 4),
                    WORK(double, sums, side, 5, centres + 4), WORK(Index, rows, side)) {
  // Along x first, over the known tiles alone: the count times 1, d and d^2, and the height
  // times 1 and d.
  const Index width = (centres + BLOCK - 1) / BLOCK * BLOCK;
  for (Index tile = 0; tile < side; tile++)
    for (Index power = 0; power < 3; power++)
      for (Index centre = 0; centre < width; centre++)
        turned[(tile * 3 + power) * width + centre] =
            centre < centres ? weights[(power * centres + centre) * side + tile] : 0;
  memset(sums, 0, side * 5 * width * sizeof *sums);
  Index used = 0;
  for (Index y = 0; y < side; y++) {
    bool has_any = false;
    for (Index x = 0; x < side; x++) {
      double height = ground[x * side + y], *sum = sums + y * 5 * width;
      if (!(height < NOTHING)) continue;
      has_any = true;
      for (Index i = 0; i < 3 * width; i++) sum[i] += turned[x * 3 * width + i];
      for (Index i = 0; i < 2 * width; i++)
        sum[3 * width + i] += height * turned[x * 3 * width + i];
    }
    if (has_any) rows[used++] = y;
  }
  // Then along y. The total weight comes first, and then the means in their order.
  static const int of_x[9] = {0, 1, 0, 3, 2, 1, 0, 4, 3}, of_y[9] = {0, 0, 1, 0, 0, 1, 2, 0, 1};
  for (Index x = 0; x < centres; x++)
    for (Index first = 0; first < centres; first += BLOCK) {
      Block totals[9] = {0};
      for (const Index *y = rows; y < rows + used; y++) {
#pragma GCC unroll 9
        for (int k = 0; k < 9; k++) {
          Block along_y = *(const Block *)(turned + (*y * 3 + of_y[k]) * width + first);
          totals[k] += sums[(*y * 5 + of_x[k]) * width + x] * along_y;
        }
      }
      for (int lane = 0; lane < least(BLOCK, centres - first); lane++)
        for (int k = 0; k < 8; k++)
          means[(k * centres + x) * centres + first + lane] = totals[k + 1][lane] / totals[0][lane];
    }
}
