// Building a scan's image of ranges. Twins: lidar/range_image.py.
#include "image.h"

KERNEL void ray_ends(Index count, float clearance, float ceiling, float LEAST_RANGE,
                     float ROW_SCALE, Index COLUMNS, float SILENT, IN(float, points, 3, count),
                     IN(float, heights, count), OUT(int32_t, rows, count),
                     OUT(int32_t, columns, count), OUT(uint16_t, centimetres, count)) {
  for (Index i = 0; i < count; i++) {
    float x = points[i], y = points[count + i], z = points[2 * count + i];
    float range = length_of(x, y) + LEAST_RANGE;
    rows[i] = row_of(z, range, ROW_SCALE);
    columns[i] = column_of(bearing_of(x, y, range), COLUMNS);
    float share = clamped((fabsf(z) + heights[i]) / (fabsf(z) + clearance), 0, 1);
    int32_t reach = clamped(range * share * 100 + 1, 1, SILENT - 1);
    centimetres[i] = ((heights[i] < ceiling) | (z < 0)) ? reach : 0;
  }
}

KERNEL void farthest(Index count, Index first_row, Index height, Index COLUMNS,
                     IN(int32_t, rows, count), IN(int32_t, columns, count),
                     IN(uint16_t, centimetres, count), OUT(uint16_t, image, height, COLUMNS)) {
  memset(image, 0, height * COLUMNS * sizeof *image);
  for (Index i = 0; i < count; i++)
    if (is_within(rows[i] - first_row, height) && is_within(columns[i], COLUMNS)) {
      uint16_t *pixel = image + (rows[i] - first_row) * COLUMNS + columns[i];
      *pixel = most(*pixel, centimetres[i]);
    }
}

INLINE uint16_t lower(uint16_t a, uint16_t b) { return a < b ? a : b; }
INLINE uint16_t higher(uint16_t a, uint16_t b) { return a > b ? a : b; }

INLINE uint16_t median_of_five(uint16_t a, uint16_t b, uint16_t c, uint16_t d, uint16_t e) {
  // The least and the greatest of the first four cannot be it.
  uint16_t one = higher(lower(a, b), lower(c, d)), other = lower(higher(a, b), higher(c, d));
  return higher(lower(one, other), lower(higher(one, other), e));
}

KERNEL void skyline(Index height, Index COLUMNS, IN(uint16_t, image, height, COLUMNS),
                    OUT(uint16_t, highest, COLUMNS), OUT(uint16_t, lowest, COLUMNS),
                    OUT(bool, swept, COLUMNS), WORK(uint16_t, wrapped, COLUMNS + 4)) {
  uint16_t *tops = wrapped + 2;
  for (Index column = 0; column < COLUMNS; column++) tops[column] = 0, lowest[column] = height;
  for (Index row = 0; row < height; row++)
    for (Index column = 0; column < COLUMNS; column++) {
      uint16_t if_return = -(image[row * COLUMNS + column] > 0), number = row;
      tops[column] = higher(tops[column], (number + 1) & if_return);
      lowest[column] = lower(lowest[column], number | ~if_return);
    }
  for (Index i = 0; i < 2; i++) tops[i - 2] = tops[COLUMNS + i - 2], tops[COLUMNS + i] = tops[i];
  for (Index column = 0; column < COLUMNS; column++) {
    const uint16_t *five = wrapped + column;
    highest[column] = median_of_five(five[0], five[1], five[2], five[3], five[4]);
    swept[column] = tops[column] | highest[column];
  }
}

KERNEL void fill_upwards(Index height, Index COLUMNS, Index SILENT,
                         INOUT(uint16_t, image, height, COLUMNS), IN(uint16_t, highest, COLUMNS)) {
  for (Index row = 1; row < height; row++) {
    uint16_t *restrict pixels = image + row * COLUMNS, number = row;
    const uint16_t *restrict beneath = pixels - COLUMNS;
    for (Index column = 0; column < COLUMNS; column++) {
      bool is_sky = (number >= highest[column]) & (highest[column] > 0);
      pixels[column] = higher(higher(pixels[column], beneath[column]), is_sky ? SILENT : 0);
    }
  }
}

KERNEL void bridge(Index height, Index COLUMNS, INOUT(uint16_t, image, height, COLUMNS),
                   IN(uint8_t, swept, COLUMNS), WORK(Index, known, COLUMNS),
                   WORK(Index, gaps, COLUMNS + 1)) {
  Index count = 0;
  for (Index column = 0; column < COLUMNS; column++)
    if (swept[column]) known[count++] = column;
  if (!count || count == COLUMNS) return;
  // The median step between known columns. The one across the wrap counts as the shortest.
  memset(gaps, 0, (COLUMNS + 1) * sizeof *gaps);
  for (Index i = 1; i < count; i++) gaps[known[i] - known[i - 1]]++;
  Index spacing = 0;
  for (Index shorter = 1; shorter <= count / 2;) shorter += gaps[++spacing];
  if (count == 1) spacing = 0;

  for (Index i = 0; i < count; i++) {
    Index left = known[i], end = i + 1 < count ? known[i + 1] : known[0] + COLUMNS;
    bool is_narrow = end - left - 1 <= 2 * spacing + 1;
    for (Index row = 0; end > left + 1 && row < height; row++) {
      uint16_t *pixels = image + row * COLUMNS;
      uint16_t value = is_narrow * lower(pixels[left], pixels[end < COLUMNS ? end : end - COLUMNS]);
      for (Index column = left + 1; column < least(end, COLUMNS); column++) pixels[column] = value;
      for (Index column = 0; column < end - COLUMNS; column++) pixels[column] = value;
    }
  }
}

KERNEL void narrowed(Index height, Index COLUMNS, Index columns,
                     IN(uint16_t, image, height, COLUMNS),
                     OUT(uint16_t, shortest, height, COLUMNS)) {
  memcpy(shortest, image, height * COLUMNS * sizeof *image);
  for (Index row = 0; row < height; row++) {
    const uint16_t *pixels = image + row * COLUMNS;
    uint16_t *out = shortest + row * COLUMNS;
    for (Index step = 1; step <= least(columns, COLUMNS); step++) {
      Index rest = COLUMNS - step;
      for (Index i = 0; i < rest; i++) out[i] = lower(out[i], pixels[i + step]);
      for (Index i = 0; i < rest; i++) out[i + step] = lower(out[i + step], pixels[i]);
      for (Index i = 0; i < step; i++) out[i] = lower(out[i], pixels[rest + i]);
      for (Index i = 0; i < step; i++) out[rest + i] = lower(out[rest + i], pixels[i]);
    }
  }
}
