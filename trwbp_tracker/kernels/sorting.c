// A radix sort, by which several kernels gather points into cells.
#include "kernels.h"

// Bits in a digit at most, so that its counts stay in the first cache.
enum { WIDEST_DIGIT = 11 };

const uint64_t *sorted_by_key(Index count, uint64_t *items, uint64_t *spare) {
  uint32_t lowest = UINT32_MAX, highest = 0;
  for (Index i = 0; i < count; i++) {
    uint32_t key = items[i] >> 32;
    lowest = key < lowest ? key : lowest;
    highest = key > highest ? key : highest;
  }
  if (highest <= lowest) return items;
  int bits = 32 - __builtin_clz(highest - lowest);
  int passes = (bits + WIDEST_DIGIT - 1) / WIDEST_DIGIT, width = (bits + passes - 1) / passes;
  uint32_t mask = (1u << width) - 1, starts[1 << WIDEST_DIGIT];
  for (int shift = 0; shift < bits; shift += width) {
    memset(starts, 0, (mask + 1) * sizeof *starts);
    for (Index i = 0; i < count; i++) starts[((items[i] >> 32) - lowest) >> shift & mask]++;
    for (uint32_t digit = 0, total = 0; digit <= mask; digit++) {
      total += starts[digit];
      starts[digit] = total - starts[digit];
    }
    for (Index i = 0; i < count; i++)
      spare[starts[((items[i] >> 32) - lowest) >> shift & mask]++] = items[i];
    uint64_t *sorted = spare;
    spare = items, items = sorted;
  }
  return items;
}
