// The static map. Twins: lidar/static_map.py.
#include "kernels.h"

KERNEL void slots_of(Index count, Index side, double cell_size, IN(Complex128, places, count),
                     OUT(Index, slots, count)) {
  double scale = 1 / cell_size;
  for (Index i = 0; i < count; i++) {
    int64_t column = floor(clamped_double(places[i].x * scale, -1e12, 1e12));
    int64_t row = floor(clamped_double(places[i].y * scale, -1e12, 1e12));
    slots[i] = (column * side + row) & (side * side - 1);
  }
}

KERNEL Index occupied(Index area, Index count, Index cells, double half, IN(int32_t, grid, area),
                      IN(Index, slots, count), IN(Complex128, places, count),
                      IN(Complex128, position, cells), SOME(Index, found, count),
                      SOME(Index, rows, count)) {
  Index filled = 0, kept = 0;
  for (Index i = 0; area && i < count; i++) {
    Index row = (Index)grid[within(slots[i], area)] - 1;
    found[filled] = i, rows[filled] = row, filled += is_within(row, cells);
  }
  for (Index i = 0; i < filled; i++) {
    double x = position[rows[i]].x - places[found[i]].x,
           y = position[rows[i]].y - places[found[i]].y;
    found[kept] = found[i], rows[kept] = rows[i], kept += x * x + y * y < half * half;
  }
  return kept;
}

KERNEL Index faded(Index count, PLACE(sensor), double reach, double clearing, double fading,
                   double FORGOTTEN, INOUT(double, log_odds, count),
                   IN(Complex128, position, count), IN(double, passed, count),
                   SOME(Index, rows, count)) {
  Index kept = 0;
  for (Index i = 0; i < count; i++) {
    double x = position[i].x - sensor_x, y = position[i].y - sensor_y;
    log_odds[i] -= clearing * passed[i] + fading;
    rows[kept] = i, kept += (x * x + y * y < reach * reach) & (log_odds[i] > FORGOTTEN);
  }
  return kept;
}

KERNEL void renumber(Index area, Index before, Index after, INOUT(int32_t, grid, area),
                     IN(Index, old_slots, before), IN(Index, new_slots, after)) {
  for (Index i = 0; area && i < before; i++) grid[within(old_slots[i], area)] = 0;
  for (Index i = 0; area && i < after; i++) grid[within(new_slots[i], area)] = i + 1;
}

KERNEL Index claim(Index area, Index count, Index known, INOUT(int32_t, grid, area),
                   IN(Index, slots, count), SOME(Index, claimed, count), OUT(Index, rows, count)) {
  if (!area) return 0;
  // The last detection in each empty slot leaves its mark, and then finds it there.
  for (Index i = 0; i < count; i++)
    if (grid[within(slots[i], area)] <= 0) grid[within(slots[i], area)] = -1 - i;
  Index added = 0;
  for (Index i = 0; i < count; i++)
    if (grid[within(slots[i], area)] == -1 - i)
      claimed[added++] = slots[i], grid[within(slots[i], area)] = known + added;
  for (Index i = 0; i < count; i++) rows[i] = (Index)grid[within(slots[i], area)] - 1;
  return added;
}

KERNEL void observe(Index known, Index detections, Index count, double rise, double seconds_each,
                    double SUREST, INOUT(Complex128, position, known), INOUT(double, floor, known),
                    INOUT(double, bottom, known), INOUT(double, top, known),
                    INOUT(double, log_odds, known), INOUT(double, seconds, known),
                    IN(Complex128, new_position, detections), IN(double, new_floor, detections),
                    IN(double, new_bottom, detections), IN(double, new_top, detections),
                    IN(double, unclaimed, detections), IN(Index, seen, count),
                    IN(Index, rows, count), WORK(bool, is_done, known)) {
  memset(is_done, false, known);
  for (Index i = count; i--;) {
    Index row = rows[i], new = seen[i];
    if (!is_within(row, known) || !is_within(new, detections) || is_done[row]) continue;
    is_done[row] = true;
    log_odds[row] = clamped_double(log_odds[row] + rise * unclaimed[new], -INFINITY, SUREST);
    double weight = unclaimed[new] * seconds_each, gain = weight / (seconds[row] += weight);
    position[row].x += gain * (new_position[new].x - position[row].x);
    position[row].y += gain * (new_position[new].y - position[row].y);
    floor[row] += gain * (new_floor[new] - floor[row]);
    bottom[row] += gain * (new_bottom[new] - bottom[row]);
    top[row] += gain * (new_top[new] - top[row]);
  }
}
