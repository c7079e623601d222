// The matrix product for one instruction set. layers.c includes this file once for each, with:
//   NAMED(name)     that set's name for a function
//   TARGET          the attribute that lets a function use it
//   LANES           the floats in one of its vectors
//   ROWS, VECTORS   the size of the tile that fits its registers

// clang-format off
typedef float NAMED(Vector) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

// ROWS rows by `vectors` vectors, from the column `first`. The sums stay in registers throughout.
INLINE TARGET void NAMED(add_tile)(const float *const *in, float *const *out, Factors factors,
                                   Index first, const int vectors) {
  NAMED(Vector) sums[ROWS][VECTORS];
  UNROLLED for (int row = 0; row < ROWS; row++)
    UNROLLED for (int v = 0; v < vectors; v++)
      sums[row][v] = ((NAMED(Vector) *)(out[row] + first))[v];
  const float *weights = factors.matrix + first;
  for (Index k = 0; k < factors.depth; k++, weights += factors.width)
    UNROLLED for (int row = 0; row < ROWS; row++)
      UNROLLED for (int v = 0; v < vectors; v++)
        sums[row][v] += in[row][k * factors.step] * ((const NAMED(Vector) *)weights)[v];
  UNROLLED for (int row = 0; row < ROWS; row++)
    UNROLLED for (int v = 0; v < vectors; v++)
      ((NAMED(Vector) *)(out[row] + first))[v] = sums[row][v];
}

// Returns the number of columns done, which leaves fewer than LANES.
static TARGET Index NAMED(add_tiles)(Rows *rows, Factors factors) {
  // A short last tile repeats its last row, and so writes the same sums more than once.
  for (Index row = rows->count; row % ROWS; row++)
    rows->in[row] = rows->in[row - 1], rows->out[row] = rows->out[row - 1];
  Index first = 0;
  for (Index left = factors.width / LANES, vectors; left; left -= vectors) {
    vectors = left % VECTORS == 0 ? VECTORS : least(left, 2);
    for (Index row = 0; row < rows->count; row += ROWS) {
      const float *const *in = rows->in + row;
      if (vectors == VECTORS) NAMED(add_tile)(in, rows->out + row, factors, first, VECTORS);
      else if (vectors == 2) NAMED(add_tile)(in, rows->out + row, factors, first, 2);
      else NAMED(add_tile)(in, rows->out + row, factors, first, 1);
    }
    first += vectors * LANES;
  }
  return first;
}

#undef NAMED
#undef TARGET
#undef LANES
#undef ROWS
#undef VECTORS
