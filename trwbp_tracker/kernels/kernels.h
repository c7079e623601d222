// What every kernel uses. A kernel allocates nothing and keeps no state. It stays within its arrays
// whatever numbers they hold, NaN included, so each index that comes from data is clamped.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef intptr_t Index;
typedef struct {
  float x, y;
} Complex64;
typedef struct {
  double x, y;
} Complex128;

// binding.py reads these declarations. It fills each parameter from the twin's argument of the same
// name, from the constant of that name in the twin's module, or from the shape of an input.
// A shape is a list of Python expressions without brackets.
#define IN(type, name, ...) const type *restrict name  // Converted to that type if need be.
#define INOUT(type, name, ...) type *restrict name     // Changed in place.
#define OUT(type, name, ...) type *restrict name       // Allocated, and returned to Python.
#define SOME(type, name, ...) type *restrict name      // The same, cut to the length returned.
#define WORK(type, name, ...) type *restrict name      // Allocated, and dropped after the call.
#define PLACE(name) double name##_x, double name##_y   // A Python complex.

#define EXPORTED __attribute__((visibility("default")))
#define INLINE static inline __attribute__((always_inline))
// On x86-64, the loader picks an AVX2 copy where the processor can run it. Clang's copies cannot be
// found by name, and only glibc's loader can pick.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(BASELINE_ONLY)
#define KERNEL EXPORTED __attribute__((target_clones("avx2", "default")))
#else
#define KERNEL EXPORTED
#endif

// Unlike fminf and fmaxf, these are one instruction on x86-64. They give `b` if `a` is NaN.
INLINE float smaller(float a, float b) { return a < b ? a : b; }
INLINE float larger(float a, float b) { return a > b ? a : b; }
INLINE Index least(Index a, Index b) { return a < b ? a : b; }
INLINE Index most(Index a, Index b) { return a > b ? a : b; }

// NaN becomes `low`.
INLINE float clamped(float value, float low, float high) {
  return smaller(larger(value, low), high);
}
INLINE double clamped_double(double value, double low, double high) {
  value = value > low ? value : low;
  return value < high ? value : high;
}
// The nearest index into `count` items, of which there must be one at least.
INLINE Index within(Index index, Index count) { return least(most(index, 0), count - 1); }
INLINE bool is_within(Index index, Index count) { return (uintptr_t)index < (uintptr_t)count; }

// Floats above zero are in the order of their bits.
INLINE uint32_t bits_of(float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

INLINE float squashed(float value, float scale) { return value / (fabsf(value) + scale); }
INLINE float length_of(float x, float y) { return sqrtf(x * x + y * y); }
INLINE Complex64 turned(float x, float y, Complex64 turn) {
  return (Complex64){x * turn.x - y * turn.y, x * turn.y + y * turn.x};
}

// The approximation of `bearings_of` in lidar/bearings.py: turns from 0 to 1.
INLINE float bearing_of(float x, float y, float range) {
  const double quarter = 0.9999 / 4, a = 0.45773, b = 1.61846, c = 1.9846;
  float tangent = y / (fabsf(x) + range);
  float turns = (float)(b * quarter) / (tangent * tangent + (float)c) + (float)(a * quarter);
  return copysignf(turns * tangent + 0.25f, x) + 0.5f;
}

// Sorts items that hold a key in their upper 32 bits, and keeps the order of equal keys.
// The result lies in `items` or in `spare`, and is returned.
const uint64_t *sorted_by_key(Index count, uint64_t *items, uint64_t *spare);

// Writes where each run of equal keys begins among sorted items, and returns the number of runs.
INLINE Index run_starts(Index count, const uint64_t *items, Index *starts) {
  Index runs = 0;
  for (Index i = 0; i < count; i++) {
    starts[runs] = i;
    runs += !i || (items[i] ^ items[i - 1]) >> 32;
  }
  return runs;
}

INLINE Index run_end(Index run, Index runs, const Index *starts, Index count) {
  return run + 1 < runs ? least(starts[run + 1], count) : count;
}

// Writes the indices at which `is_kept` is 1, and returns their number.
INLINE Index rows_where(Index count, const uint8_t *is_kept, Index *rows) {
  Index kept = 0;
  for (Index i = 0; i < count; i++) rows[kept] = i, kept += is_kept[i];
  return kept;
}

// Union-find. At first, each item is its own parent. A set's root is its lowest item.
INLINE int32_t root_of(int32_t *parents, int32_t item) {
  while (parents[item] != item) item = parents[item] = parents[parents[item]];
  return item;
}
INLINE void join(int32_t *parents, int32_t one, int32_t other) {
  one = root_of(parents, one), other = root_of(parents, other);
  parents[most(one, other)] = least(one, other);
}
