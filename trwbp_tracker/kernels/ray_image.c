// Looking places up in a scan's rays. Twins: lidar/ray_image.py.
#include "image.h"

// Places whose pixels are worked out together, so that this vectorises.
enum { BATCH = 256 };

// Where each place's row begins in an image with a column repeated at either side.
INLINE void find_rows(Index count, const float *ranges, const double *z, double sensor_z,
                      float scale, Index first_row, Index height, Index columns, int32_t *starts) {
  for (Index i = 0; i < count; i++)
    starts[i] = image_row(z[i] - sensor_z, ranges[i], scale, first_row, height) * (columns + 2) + 1;
}

KERNEL void beyond_beside(Index height, Index count, Index sides, Index first_row, double sensor_z,
                          float ROW_SCALE, Index COLUMNS, IN(uint16_t, image, height, COLUMNS + 2),
                          IN(float, ranges, count), IN(float, bearings, count),
                          IN(double, z, count), IN(float, sideways, sides),
                          OUT(float, beyond, sides, count)) {
  int32_t starts[BATCH], pixels[BATCH], columns = COLUMNS;
  for (Index first = 0; height && first < count; first += BATCH) {
    Index batch = least(BATCH, count - first);
    find_rows(batch, ranges + first, z + first, sensor_z, ROW_SCALE, first_row, height, COLUMNS,
              starts);
    for (Index side = 0; side < sides; side++) {
      float turns = sideways[side] / (float)(2 * M_PI), width = fabsf(sideways[side]);
      for (Index i = 0; i < batch; i++) {
        float bearing = bearings[first + i] + turns / (ranges[first + i] + width);
        int32_t column = column_of((bearing + 1) / 4, 4 * columns);
        column -= column >= 2 * columns ? 2 * columns : 0;
        pixels[i] = starts[i] + column - (column >= columns ? columns : 0);
      }
      for (Index i = 0; i < batch; i++)
        beyond[side * count + first + i] = image[pixels[i]] * 0.01f - ranges[first + i];
    }
  }
}

KERNEL void ranges_around(Index height, Index count, Index first_row, double sensor_z,
                          float ROW_SCALE, Index COLUMNS, IN(uint16_t, image, height, COLUMNS + 2),
                          IN(float, ranges, count), IN(float, bearings, count),
                          IN(double, z, count), OUT(float, shortest, count),
                          OUT(float, middle, count)) {
  int32_t pixels[BATCH];
  for (Index first = 0; height && first < count; first += BATCH) {
    Index batch = least(BATCH, count - first);
    find_rows(batch, ranges + first, z + first, sensor_z, ROW_SCALE, first_row, height, COLUMNS,
              pixels);
    for (Index i = 0; i < batch; i++) pixels[i] += column_of(bearings[first + i], COLUMNS);
    for (Index i = 0; i < batch; i++) {
      const uint16_t *pixel = image + pixels[i];
      shortest[first + i] = least(least(pixel[-1], pixel[1]), *pixel) * 0.01f;
      middle[first + i] = *pixel * 0.01f;
    }
  }
}

KERNEL void reach_at(Index height, Index count, Index first_row, double sensor_z, float LEAST_RANGE,
                     float ROW_SCALE, Index COLUMNS, IN(uint16_t, image, height, COLUMNS),
                     IN(Complex64, offsets, count), IN(double, z, count),
                     OUT(float, distances, count), OUT(uint16_t, centimetres, count),
                     WORK(int32_t, pixels, count)) {
  int32_t columns = COLUMNS;
  for (Index i = 0; height && i < count; i++) {
    float range = distances[i] = length_of(offsets[i].x, offsets[i].y) + LEAST_RANGE;
    pixels[i] = image_row(z[i] - sensor_z, range, ROW_SCALE, first_row, height) * columns +
                column_of(bearing_of(offsets[i].x, offsets[i].y, range), columns);
  }
  for (Index i = 0; height && i < count; i++) centimetres[i] = image[pixels[i]];
}

// The square of a grid about the sensor, at least `rim` squares from its edge.
INLINE Index square_at(Complex64 offset, float scale, int32_t side, int32_t rim) {
  int32_t column = clamped(offset.x * scale + side / 2, rim, side - 1 - rim);
  return column * side + (int32_t)clamped(offset.y * scale + side / 2, rim, side - 1 - rim);
}

KERNEL void near_returns(Index count, Index side, double pitch, IN(Complex64, offsets, count),
                         OUT(bool, is_near, side, side)) {
  memset(is_near, 0, side * side);
  for (Index i = 0; side >= 3 && i < count; i++) {
    bool *middle = is_near + square_at(offsets[i], 1 / pitch, side, 1);
    for (Index step = -side; step <= side; step += side) memset(middle + step - 1, true, 3);
  }
}

KERNEL void free_space(Index count, Index side, double pitch, float margin, float reach,
                       double SILENT_IS_FREE, Index SILENT, IN(bool, is_near, side, side),
                       IN(Complex64, offsets, count), IN(float, distances, count),
                       IN(uint16_t, centimetres, count), OUT(double, is_free, count)) {
  for (Index i = 0; i < count; i++) {
    double if_silent = SILENT_IS_FREE * (distances[i] < reach - margin);
    double if_returned = centimetres[i] > (distances[i] + margin) * 100;
    is_free[i] = centimetres[i] < SILENT ? if_returned : if_silent;
  }
  for (Index i = 0; side && i < count; i++)
    is_free[i] *= !is_near[square_at(offsets[i], 1 / pitch, side, 0)];
}
