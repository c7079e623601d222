// The ground's height in each tile. Twins: lidar/ground.py.
#include "kernels.h"

KERNEL void tile_of(Index count, Index side, double TILE, IN(float, x, count), IN(float, y, count),
                    OUT(Index, tile, count)) {
  float scale = 1 / TILE, middle = side / 2;
  for (Index i = 0; i < count; i++) {
    int32_t column = clamped(x[i] * scale + middle, 0, side - 1);
    tile[i] = column * (int32_t)side + (int32_t)clamped(y[i] * scale + middle, 0, side - 1);
  }
}

KERNEL void above_plane(Index count, float a, float b, float c, IN(float, points, 3, count),
                        OUT(float, heights, count)) {
  for (Index i = 0; i < count; i++)
    heights[i] = points[2 * count + i] - a * points[i] - b * points[count + i] - c;
}

KERNEL void subtract_hills(Index count, Index side, INOUT(float, heights, count),
                           IN(Index, tile, count), IN(float, points, 3, count),
                           IN(float, hills, 3, side, side)) {
  const Index area = side * side;
  for (Index i = 0; area && i < count; i++) {
    const float *plane = hills + within(tile[i], area);
    heights[i] =
        heights[i] - plane[0] * points[i] - plane[area] * points[count + i] - plane[2 * area];
  }
}

KERNEL void lowest_in_tiles(Index count, Index side, float NOTHING, float ON_PLANE,
                            IN(Index, tile, count), IN(float, heights, count),
                            OUT(float, lowest, side, side), OUT(bool, is_paired, side, side),
                            WORK(float, halves, side, side, 2)) {
  for (Index i = 0; i < 2 * side * side; i++) halves[i] = NOTHING;
  for (Index i = 0; i < count; i++)
    if (is_within(tile[i], side * side))
      halves[2 * tile[i] + i % 2] = smaller(heights[i], halves[2 * tile[i] + i % 2]);
  for (Index i = 0; i < side * side; i++) {
    float low = smaller(halves[2 * i], halves[2 * i + 1]);
    float high = larger(halves[2 * i], halves[2 * i + 1]);
    is_paired[i] = (high - low < ON_PLANE) & (high < NOTHING);
    lowest[i] = ((high - low < ON_PLANE) | (high == NOTHING)) ? low : high;
  }
  for (Index rim = 0; rim < least(2, side); rim++)
    for (Index i = 0; i < side; i++) {
      lowest[rim * side + i] = lowest[(side - 1 - rim) * side + i] = NOTHING;
      lowest[i * side + rim] = lowest[i * side + side - 1 - rim] = NOTHING;
    }
}

KERNEL void bare(Index count, Index side, float NOTHING, float HEADROOM, float BARE,
                 IN(Index, tile, count), IN(float, heights, count), IN(float, lowest, side, side),
                 IN(uint8_t, is_paired, side, side), OUT(float, middle, side, side)) {
  float *extent = memset(middle, 0, side * side * sizeof *middle);
  for (Index i = 0; i < count; i += 2)
    if (is_within(tile[i], side * side)) {
      float above = heights[i] - lowest[tile[i]];
      extent[tile[i]] = larger(above * (above < HEADROOM), extent[tile[i]]);
    }
  for (Index i = 0; i < side * side; i++) {
    float height = lowest[i] + extent[i] / 2;
    middle[i] = ((is_paired[i] != 0) & (extent[i] < BARE)) ? height : NOTHING;
  }
}

KERNEL void support_of(Index side, float NOTHING, IN(float, lowest, side, side),
                       IN(float, _LEVEL_WITH, 5, 5), OUT(int32_t, level, side, side),
                       OUT(int32_t, filled, side, side)) {
  memset(level, 0, side * side * sizeof *level), memset(filled, 0, side * side * sizeof *filled);
  for (Index x = 0; x < 5; x++)
    for (Index y = 0; y < 5; y++) {
      Index step = (x - 2) * side + y - 2, rim = 2 * side + 2;
      for (Index i = rim; step && i < side * side - rim; i++) {
        level[i] +=
            (lowest[i] < NOTHING) & (fabsf(lowest[i + step] - lowest[i]) < _LEVEL_WITH[5 * x + y]);
        filled[i] += (lowest[i] < NOTHING) & (lowest[i + step] < NOTHING);
      }
    }
}
