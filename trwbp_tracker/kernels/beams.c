// A flat laser's beams. Twins: decoding/laser.py, lidar/points.py and lidar/range_image.py.
#include "image.h"

KERNEL void read_ranges(Index count, double range_min, double reach, double farthest,
                        double _LARGEST_CODE, IN(double, readings, count),
                        OUT(double, ranges, count), OUT(bool, may_be_masked, count)) {
  for (Index i = 0; i < count; i++) {
    double reading = readings[i];
    double range = ((reading > _LARGEST_CODE) & (reading < reach)) ? reading : INFINITY;
    ranges[i] = ((range < range_min) | (reading == -INFINITY)) ? NAN : range;
    may_be_masked[i] = isnan(reading) || !reading || (reading > farthest && reading < INFINITY);
  }
}

KERNEL void beam_ends(Index count, PLACE(along_x), PLACE(along_y), PLACE(velocity),
                      double turn_rate, IN(double, angles, count), IN(double, ranges, count),
                      IN(double, times, count), OUT(Complex128, directions, count),
                      OUT(double, lengths, count)) {
  for (Index i = 0; i < count; i++) {
    bool is_return = isfinite(ranges[i]);
    double range = is_return ? ranges[i] : 1, time = is_return ? times[i] : 0;
    double ahead = range * cos(angles[i]), left = range * sin(angles[i]),
           turn = turn_rate * times[i];
    double x = along_x_x * ahead + along_y_x * left, y = along_x_y * ahead + along_y_y * left;
    double end_x = x * cos(turn) - y * sin(turn) + velocity_x * time;
    double end_y = x * sin(turn) + y * cos(turn) + velocity_y * time;
    double length = clamped_double(sqrt(end_x * end_x + end_y * end_y), 1e-9, INFINITY);
    directions[i] = (Complex128){end_x / length, end_y / length};
    lengths[i] = is_return ? length : ranges[i];
  }
}

KERNEL void row_of_beams(Index count, Index COLUMNS, Index SILENT, IN(Complex64, directions, count),
                         IN(double, ranges, count), OUT(uint16_t, image, 1, COLUMNS)) {
  memset(image, 0, COLUMNS * sizeof *image);
  for (Index i = 0; i < count; i++) {
    Index reach = clamped_double(100 * ranges[i] + 1, 0, SILENT - 1) + (ranges[i] == INFINITY);
    uint16_t *pixel = image + column_of(bearing_of(directions[i].x, directions[i].y, 1), COLUMNS);
    *pixel = most(*pixel, reach);
  }
}
