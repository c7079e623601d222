// The detector's polar grids. Twins: detection/grid.py.
#include "kernels.h"

// The last ring whose slots fit in 31 bits. It lies 1.3 km out in the finest grid.
enum { LAST_RING = 26000 };

INLINE int32_t ring_of(float rings) { return clamped(rings, 0, LAST_RING); }

INLINE int32_t along_ring(int32_t ring, float bearing) {
  return (double)clamped(bearing, 0, 1) * (6 * ring + 3);
}

INLINE int32_t slot_of(int32_t ring, float bearing) {
  return 3 * ring * ring + along_ring(ring, bearing);
}

KERNEL Index grouped(Index count, Index faint, float FAINT_WEIGHT, double pitch,
                     IN(Complex64, items, count), IN(float, ranges, count),
                     IN(float, bearings, count), OUT(Index, order, count),
                     SOME(Index, starts, count), SOME(int32_t, slots, count),
                     SOME(int32_t, rings, count), SOME(Complex64, offsets, count),
                     WORK(uint64_t, keys, 2, count)) {
  float scale = 1 / pitch;
  for (Index i = 0; i < count; i++)
    keys[i] = (uint64_t)slot_of(ring_of(ranges[i] * scale), bearings[i]) << 32 | i;
  const uint64_t *sorted = sorted_by_key(count, keys, keys + count);
  Index cells = run_starts(count, sorted, starts);
  for (Index cell = 0; cell < cells; cell++) {
    float x = 0, y = 0, total = 0;
    for (Index i = starts[cell]; i < run_end(cell, cells, starts, count); i++) {
      Index item = order[i] = (uint32_t)sorted[i];
      float weight = item < count - most(faint, 0) ? 1 : FAINT_WEIGHT;
      x += weight * items[item].x, y += weight * items[item].y, total += weight;
    }
    offsets[cell] = (Complex64){x / total, y / total};
    slots[cell] = sorted[starts[cell]] >> 32;
    rings[cell] = ring_of(ranges[order[starts[cell]]] * scale);
  }
  return cells;
}

// Finds cells by slot. `firsts` holds the first cell of each bucket of 2^shift slots.
typedef struct {
  const int32_t *slots, *firsts;
  int32_t cells, buckets, shift;
} Lookup;

// firsts: room for 4 * cells + 2 numbers.  cells: one at least.
INLINE Lookup lookup_of(Index cells, const int32_t *slots, int32_t *firsts) {
  int32_t last = most(slots[cells - 1], 0), shift = 0;
  while (last >> shift >= 4 * cells) shift++;
  int32_t buckets = (last >> shift) + 1;
  memset(firsts, 0, (buckets + 1) * sizeof *firsts);
  for (Index cell = 0; cell < cells; cell++) firsts[1 + within(slots[cell] >> shift, buckets)]++;
  for (int32_t bucket = 0, total = 0; bucket <= buckets; bucket++)
    firsts[bucket] = total += firsts[bucket];
  return (Lookup){slots, firsts, cells, buckets, shift};
}

// Places that are looked up together, so that their loads overlap and their arithmetic vectorises.
enum { BATCH = 256 };

// For each of `count` wanted slots, the first cell at it or after it, or else the number of cells.
INLINE void find_first(Lookup lookup, Index count, const int32_t *restrict wanted,
                       int32_t *restrict rows) {
  for (Index i = 0; i < count; i++)
    rows[i] = lookup.firsts[least(most(wanted[i], 0) >> lookup.shift, lookup.buckets)];
  // A binary search without branches. A bucket holds no more cells than it has slots.
  int32_t last = lookup.cells - 1, step = least((Index)1 << lookup.shift, 1 << 30) / 2;
  while (step > lookup.cells) step /= 2;
  for (; step; step /= 2)
    for (Index i = 0; i < count; i++) {
      int32_t probe = rows[i] + step - 1;
      rows[i] +=
          step & -((probe <= last) & (lookup.slots[probe < last ? probe : last] < wanted[i]));
    }
}

KERNEL void cells_around(Index cells, IN(int32_t, slots, cells), IN(int32_t, rings, cells),
                         IN(float, bearings, cells), OUT(Index, table, cells, 9),
                         WORK(int32_t, firsts, 4 * cells + 2)) {
  if (!cells) return;
  Lookup lookup = lookup_of(cells, slots, firsts);
  int32_t wanted[BATCH], rows[BATCH];
  for (Index first = 0; first < cells; first += BATCH) {
    Index count = least(BATCH, cells - first);
    for (int32_t tap = 0; tap < 9; tap++) {
      for (Index i = 0; i < count; i++) {
        int32_t ring = ring_of(rings[first + i]) + tap / 3 - 1, size = 6 * ring + 3;
        int32_t along = along_ring(ring, bearings[first + i]) + tap % 3 - 1;
        along += along < 0 ? size : along >= size ? -size : 0;
        wanted[i] = ring < 0 ? -1 : 3 * ring * ring + along;
      }
      find_first(lookup, count, wanted, rows);
      for (Index i = 0; i < count; i++) {
        Index is_empty = slots[least(rows[i], cells - 1)] != wanted[i];
        table[(first + i) * 9 + tap] = rows[i] + is_empty * (cells - rows[i]);
      }
    }
  }
}

KERNEL void nearest_cells(Index cells, Index places, double pitch, IN(int32_t, slots, cells),
                          IN(Complex64, centres, cells), IN(Complex64, offsets, places),
                          IN(float, ranges, places), IN(float, bearings, places),
                          OUT(Index, nearest, places), WORK(int32_t, firsts, 4 * cells + 2)) {
  if (!cells) {
    memset(nearest, 0, places * sizeof *nearest);
    return;
  }
  Lookup lookup = lookup_of(cells, slots, firsts);
  float scale = 1 / pitch;
  int32_t wanted[BATCH], rows[2][BATCH];
  for (Index first = 0; first < places; first += BATCH) {
    Index count = least(BATCH, places - first);
    for (int32_t outer = 0; outer < 2; outer++) {
      for (Index i = 0; i < count; i++)
        wanted[i] = slot_of(ring_of(ranges[first + i] * scale - 0.5f) + outer, bearings[first + i]);
      find_first(lookup, count, wanted, rows[outer]);
    }
    for (Index i = 0; i < count; i++) {
      // Each distance carries its row below it, so that a minimum does the work of an argmin.
      uint64_t best = UINT64_MAX;
      for (int candidate = 0; candidate < 6; candidate++) {
        Index row = within(rows[candidate / 3][i] + candidate % 3 - 1, cells);
        float x = centres[row].x - offsets[first + i].x, y = centres[row].y - offsets[first + i].y;
        uint64_t key = (uint64_t)bits_of(x * x + y * y) << 32 | row;
        best = key < best ? key : best;
      }
      nearest[first + i] = (uint32_t)best;
    }
  }
}

KERNEL void family(Index items, Index cells, double pitch, IN(Index, order, items),
                   IN(Index, starts, cells), IN(float, ranges, items), IN(float, bearings, items),
                   OUT(Index, children, cells, 9), OUT(Index, parents, items)) {
  float scale = 1 / pitch;
  for (Index i = 0; i < 9 * cells; i++) children[i] = items;
  memset(parents, 0, items * sizeof *parents);
  for (Index i = 0, cell = 0; cells && i < items; i++) {
    cell += (cell + 1 < cells) & (starts[least(cell + 1, cells - 1)] == i);
    parents[within(order[i], items)] = cell;
  }
  for (Index item = 0; cells && item < items; item++) {
    float rings = clamped(ranges[item] * scale, 0, LAST_RING);
    double along = (double)clamped(bearings[item], 0, 1) * (6 * (int32_t)rings + 3);
    children[9 * parents[item] + (uint32_t)(3.0 * rings) % 3 * 3 + (uint32_t)(3 * along) % 3] =
        item;
  }
}

KERNEL void relative(Index cells, Index taps, Index others, float scale,
                     IN(Complex64, offsets, cells), IN(Complex64, inverse, cells),
                     IN(Index, table, cells, taps), IN(Complex64, other_offsets, others),
                     OUT(float, positions, cells, 2 * taps)) {
  if (!others) memset(positions, 0, 2 * cells * taps * sizeof *positions);
  for (Index cell = 0; others && cell < cells; cell++)
    for (Index i = cell * taps; i < (cell + 1) * taps; i++) {
      Complex64 other = other_offsets[within(table[i], others)], own = offsets[cell];
      Complex64 apart = turned(other.x - own.x, other.y - own.y, inverse[cell]);
      float factor = scale * is_within(table[i], others);
      positions[2 * i] = factor * apart.x, positions[2 * i + 1] = factor * apart.y;
    }
}
