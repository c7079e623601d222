// The network's layers. Twins: detection/layers.py.
// They need no BLAS, and multiply only the neighbours that exist.
#include "kernels.h"

// Rows that are finished together, while their sums are in the cache. Every ROWS divides it.
enum { CHUNK = 192 };

// Where the inputs of some rows lie, and where their products are added.
typedef struct {
  Index count;
  const float *in[CHUNK];
  float *out[CHUNK];
} Rows;
// matrix: (depth, width).  step: from one input of a row to its next.
typedef struct {
  const float *matrix;
  Index depth, width, step;
} Factors;

#define UNROLLED _Pragma("GCC unroll 8")

#define NAMED(name) name##_baseline
#define TARGET
#define LANES 4
#ifdef __aarch64__
#define ROWS 6
#else
#define ROWS 3
#endif
#define VECTORS 3
#include "product.h"

#if defined(__x86_64__) && !defined(BASELINE_ONLY)
#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 8
#define ROWS 6
#define VECTORS 2
#include "product.h"
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#else
#define HAS_AVX2 false
#define add_tiles_avx2 add_tiles_baseline
#endif

#if defined(__x86_64__) && !defined(BASELINE_ONLY) && !defined(WITHOUT_AVX512)
#define NAMED(name) name##_avx512
#define TARGET __attribute__((target("avx512f")))
#define LANES 16
#define ROWS 8
#define VECTORS 3
#include "product.h"
#define HAS_AVX512 __builtin_cpu_supports("avx512f")
#else
#define HAS_AVX512 false
#define add_tiles_avx512 add_tiles_baseline
#endif

EXPORTED const char *instruction_set(void) {
#ifdef __aarch64__
  return "NEON";
#endif
  return HAS_AVX512 ? "AVX-512" : HAS_AVX2 ? "AVX2" : "baseline";
}

static void add_products(Rows *rows, Factors factors) {
  Index done;
  if (HAS_AVX512) done = add_tiles_avx512(rows, factors);
  else if (HAS_AVX2) done = add_tiles_avx2(rows, factors);
  else done = add_tiles_baseline(rows, factors);
  for (Index column = done; column < factors.width; column++)
    for (Index row = 0; row < rows->count; row++)
      for (Index k = 0; k < factors.depth; k++)
        rows->out[row][column] +=
            rows->in[row][k * factors.step] * factors.matrix[k * factors.width + column];
}

// out (count, width) += the product for `count` rows of `values`, which begin `stride` apart.
static void add_dense(Index count, const float *values, Index stride, Factors factors, float *out) {
  Rows rows;
  rows.count = count;
  for (Index row = 0; row < count; row++)
    rows.in[row] = values + row * stride, rows.out[row] = out + row * factors.width;
  add_products(&rows, factors);
}

// Vectors make this a few moves for each row, where a call of memcpy would cost more.
INLINE void set_row(Index width, const float *restrict values, float *restrict out) {
  enum { BLOCK = 16 };
  Index column = 0;
  for (; column + BLOCK <= width; column += BLOCK)
    memcpy(out + column, values + column, BLOCK * sizeof *out);
  for (; column < width; column++) out[column] = values[column];
}

// NaN stays, as in NumPy.
INLINE void rectify(Index count, float *values) {
  for (Index i = 0; i < count; i++) values[i] = larger(0, values[i]);
}

INLINE void affine(Index cells, const float *values, Index stride, Factors factors,
                   bool is_rectified, float *out) {
  const float *bias = factors.matrix + factors.depth * factors.width;
  for (Index first = 0; first < cells; first += CHUNK) {
    Index count = least(CHUNK, cells - first);
    float *sums = out + first * factors.width;
    for (Index row = 0; row < count; row++)
      set_row(factors.width, bias, sums + row * factors.width);
    add_dense(count, values + first * stride, stride, factors, sums);
    if (is_rectified) rectify(count * factors.width, sums);
  }
}

KERNEL void linear(Index cells, Index depth, Index width, IN(float, values, cells, depth),
                   IN(float, matrix, depth + 1, width), OUT(float, out, cells, width)) {
  affine(cells, values, depth, (Factors){matrix, depth, width, 1}, false, out);
}

KERNEL void dense(Index cells, Index depth, Index width, IN(float, values, cells, depth),
                  IN(float, matrix, depth + 1, width), OUT(float, out, cells, width)) {
  affine(cells, values, depth, (Factors){matrix, depth, width, 1}, true, out);
}

KERNEL void embedded(Index cells, Index depth, Index width, IN(float, features, depth, cells),
                     IN(float, matrix, depth + 1, width), OUT(float, out, cells, width),
                     WORK(float, block, depth, 192)) {
  _Static_assert(CHUNK == 192, "the shape of `block`");
  // The processor cannot fetch ahead in so many rows at once, so a chunk is copied row by row.
  for (Index first = 0; first < cells; first += CHUNK) {
    Index count = least(CHUNK, cells - first);
    for (Index k = 0; k < depth; k++)
      set_row(count, features + k * cells + first, block + k * CHUNK);
    affine(count, block, 1, (Factors){matrix, depth, width, CHUNK}, true, out + first * width);
  }
}

KERNEL void convolved(Index sources, Index depth, Index cells, Index taps, Index width,
                      IN(float, values, sources, depth), IN(Index, table, cells, taps),
                      IN(float, positions, cells, 2 * taps),
                      IN(float, matrix, taps *depth + 2 * taps + 1, width),
                      OUT(float, out, cells, width)) {
  const float *of_positions = matrix + taps * depth * width,
              *bias = of_positions + 2 * taps * width;
  for (Index first = 0; first < cells; first += CHUNK) {
    Index count = least(CHUNK, cells - first);
    float *sums = out + first * width;
    for (Index row = 0; row < count; row++) set_row(width, bias, sums + row * width);
    Factors factors = {of_positions, 2 * taps, width, 1};
    add_dense(count, positions + first * 2 * taps, 2 * taps, factors, sums);
    for (Index tap = 0; tap < taps; tap++) {
      Rows rows;
      Index found = 0;
      for (Index row = 0; row < count; row++) {
        Index source = table[(first + row) * taps + tap];
        bool exists = is_within(source, sources);
        rows.in[found] = values + exists * source * depth, rows.out[found] = sums + row * width;
        found += exists;
      }
      rows.count = found;
      add_products(&rows, (Factors){matrix + tap * depth * width, depth, width, 1});
    }
    rectify(count * width, sums);
  }
}

KERNEL void lifted(Index groups, Index width, Index cells, Index depth,
                   IN(float, inherited, groups, width), IN(float, values, cells, depth),
                   IN(Index, parents, cells), IN(float, positions, cells, 2),
                   IN(float, matrix, depth + 2, width), OUT(float, out, cells, width)) {
  for (Index first = 0; first < cells; first += CHUNK) {
    Index count = least(CHUNK, cells - first);
    float *sums = out + first * width;
    for (Index row = 0; row < count; row++) {
      Index parent = parents[first + row];
      if (is_within(parent, groups)) set_row(width, inherited + parent * width, sums + row * width);
      else memset(sums + row * width, 0, width * sizeof *sums);
    }
    add_dense(count, values + first * depth, depth, (Factors){matrix, depth, width, 1}, sums);
    add_dense(count, positions + first * 2, 2, (Factors){matrix + depth * width, 2, width, 1},
              sums);
    rectify(count * width, sums);
  }
}

KERNEL void painted(Index cells, Index channels, Index pairs, Index size,
                    IN(float, paint, cells, channels), IN(Index, rows, pairs),
                    IN(Index, pixels, pairs), OUT(float, out, size, channels)) {
  memset(out, 0, size * channels * sizeof *out);
  for (Index pair = 0; pair < pairs; pair++)
    if (is_within(rows[pair], cells) && is_within(pixels[pair], size))
      for (Index channel = 0; channel < channels; channel++)
        out[pixels[pair] * channels + channel] += paint[rows[pair] * channels + channel];
}
