// Points gathered into the cells of a grid that is fixed in the world. Twin: lidar/cells.py.
#include "kernels.h"

// Steps of 1/256 cell from the grid's edge.
INLINE uint32_t steps_of(float coordinate, float scale, Index centre) {
  return (int32_t)clamped(coordinate * scale + 256.0f * centre, 0, (1 << 24) - 1);
}

KERNEL Index gathered(Index count, PLACE(corner), double size, Index _CENTRE, IN(float, x, count),
                      IN(float, y, count), IN(float, heights, count),
                      SOME(Complex128, position, count), SOME(Index, counts, count),
                      SOME(double, bottom, count), SOME(double, top, count),
                      WORK(uint64_t, items, 2, count), WORK(Index, starts, count)) {
  // Each item holds its point whole. From the top: column, row, height in mm, place in the cell.
  float scale = 256 / size;
  for (Index i = 0; i < count; i++) {
    uint32_t along_x = steps_of(x[i] + (float)corner_x, scale, _CENTRE);
    uint32_t along_y = steps_of(y[i] + (float)corner_y, scale, _CENTRE);
    uint32_t height = (int32_t)clamped(heights[i] * 1000, 0, UINT16_MAX);
    uint32_t key = along_x >> 8 << 16 | along_y >> 8;
    items[i] = (uint64_t)key << 32 | height << 16 | (along_y & 255) << 8 | (along_x & 255);
  }
  const uint64_t *sorted = sorted_by_key(count, items, items + count);
  Index cells = run_starts(count, sorted, starts);
  for (Index cell = 0; cell < cells; cell++) {
    Index sum_x = 0, sum_y = 0, low = UINT16_MAX, high = 0,
          end = run_end(cell, cells, starts, count);
    for (Index i = starts[cell]; i < end; i++) {
      sum_x += sorted[i] & 255, sum_y += sorted[i] >> 8 & 255;
      low = least(low, (uint32_t)sorted[i] >> 16), high = most(high, (uint32_t)sorted[i] >> 16);
    }
    uint32_t key = sorted[starts[cell]] >> 32;
    double step = 1 / (256.0 * (counts[cell] = end - starts[cell]));
    position[cell].x = (key >> 16) + sum_x * step - _CENTRE;
    position[cell].y = (key & 0xFFFF) + sum_y * step - _CENTRE;
    bottom[cell] = low / 1000.0, top[cell] = high / 1000.0;
  }
  return cells;
}
