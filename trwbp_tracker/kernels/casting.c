// Rays against boxes, cylinders and ellipsoids. Twin: simulation/casting.py.
#include "kernels.h"

// The Mersenne Twister, which gives the numbers of NumPy's RandomState.
enum { WORDS = 624, MIDDLE = 397 };
typedef struct {
  uint32_t words[WORDS], at;
} Twister;

INLINE uint32_t next_word(Twister *random) {
  uint32_t *words = random->words, at = random->at;
  random->at = (at + 1) % WORDS;
  uint32_t y = (words[at] & 0x80000000u) | (words[random->at] & 0x7fffffffu);
  y = words[at] = words[(at + MIDDLE) % WORDS] ^ (y >> 1) ^ (y & 1 ? 0x9908b0dfu : 0);
  y ^= y >> 11;
  y ^= (y << 7) & 0x9d2c5680u;
  y ^= (y << 15) & 0xefc60000u;
  return y ^ (y >> 18);
}

INLINE double exponential(Twister *random) {
  uint64_t high = next_word(random) >> 5, low = next_word(random) >> 6;
  return -log(1 - (high << 26 | low) * 0x1p-53);
}

// Where a ray enters and leaves the shape that fills the cube from -1 to 1, if it does.
INLINE bool crosses(Index rounded, const double *start, const double *step, double parallel,
                    double *enter, double *leave) {
  double square = 0, along = 0, outside = 0;
  *enter = -INFINITY, *leave = INFINITY;
  for (int axis = 0; axis < 3; axis++) {
    if (axis < rounded) {
      square += step[axis] * step[axis];
      along += start[axis] * step[axis];
      outside += start[axis] * start[axis];
      continue;
    }
    double inverse = 1 / (fabs(step[axis]) > parallel ? step[axis] : parallel);
    double middle = -start[axis] * inverse, half = fabs(inverse);
    *enter = middle - half > *enter ? middle - half : *enter;
    *leave = middle + half < *leave ? middle + half : *leave;
  }
  if (rounded > 0) {
    double room = along * along - square * (outside - 1);
    if (!(room > 0)) return false;
    double near = (-along - sqrt(room)) / square, far = (-along + sqrt(room)) / square;
    *enter = near > *enter ? near : *enter;
    *leave = far < *leave ? far : *leave;
  }
  return *enter < *leave;
}

KERNEL void nearest_parts(Index count, Index parts, Index seed, double _PARALLEL,
                          IN(double, rays, count, 3), IN(Index, rounded, parts),
                          IN(double, free_paths, parts), IN(double, starts, parts, 3),
                          IN(double, inverses, parts, 3, 3), IN(Index, spans, parts, 3, 2),
                          IN(double, sines, parts, 2), INOUT(double, ranges, count),
                          OUT(Index, hits, count)) {
  Twister random = {{(uint32_t)seed}, 0};
  for (uint32_t i = 1; i < WORDS; i++)
    random.words[i] = 1812433253u * (random.words[i - 1] ^ random.words[i - 1] >> 30) + i;
  for (Index i = 0; i < count; i++) hits[i] = -1;
  for (Index span = 0; span < 3 * parts; span++) {
    Index part = span / 3, end = least(spans[2 * span + 1], count);
    for (Index i = most(spans[2 * span], 0); i < end; i++) {
      const double *ray = rays + 3 * i, *row = inverses + 9 * part;
      if (!(ray[2] >= sines[2 * part] && ray[2] <= sines[2 * part + 1])) continue;
      double step[3], enter, leave;
      for (int axis = 0; axis < 3; axis++, row += 3)
        step[axis] = row[0] * ray[0] + row[1] * ray[1] + row[2] * ray[2];
      if (!crosses(rounded[part], starts + 3 * part, step, _PARALLEL, &enter, &leave)) continue;
      if (free_paths[part] > 0) enter += free_paths[part] * exponential(&random);
      if (enter > 0 && enter < leave && enter < ranges[i]) ranges[i] = enter, hits[i] = part;
    }
  }
}
