// The pictures about small objects' cells. Twins: detection/patches.py.
#include "kernels.h"

// Places are sorted into squares as wide as a patch's radius, on a grid that wraps around.
INLINE int64_t square_of(double coordinate, double scale) {
  return (int64_t)(clamped_double(coordinate * scale, -1e9, 1e9) + 1e9);
}

// Places whose pixels are worked out together, so that this vectorises.
enum { BATCH = 64 };

// The pixel of each place, or `side * side` outside the patch.  turn: into its frame, in radii.
INLINE void find_pixels(Index count, const double *x, const double *y, Complex128 centre,
                        Complex64 turn, float rim, int32_t side, int32_t *restrict pixels) {
  for (Index i = 0; i < count; i++) {
    Complex64 local = turned(x[i] - centre.x, y[i] - centre.y, turn);
    int32_t along = clamped((squashed(local.x, 1) + 0.5f) * side, 0, side - 1);
    int32_t across = clamped((squashed(local.y, 1) + 0.5f) * side, 0, side - 1);
    bool is_inside = local.x * local.x + local.y * local.y < rim * rim;
    pixels[i] = is_inside ? along * side + across : side * side;
  }
}

KERNEL Index patch_contents(Index patches, Index count, Index scans, Index room, double RADIUS,
                            float _RIM, Index SIDE, Index PAST_SCANS, Index _SQUARES,
                            IN(Complex128, centres, patches), IN(Complex64, inverse, patches),
                            IN(Complex128, places, count), IN(Index, ends, scans),
                            SOME(Index, cells, room), SOME(Index, pixels, room),
                            OUT(float, past, patches, PAST_SCANS * SIDE * SIDE),
                            WORK(int32_t, starts, _SQUARES *_SQUARES + 2),
                            WORK(int32_t, squares, count), WORK(int32_t, rows, count),
                            WORK(uint8_t, ages, count), WORK(double, sorted, 2, count),
                            WORK(int32_t, filled, PAST_SCANS + 1, SIDE *SIDE + 1)) {
  const int64_t mask = _SQUARES - 1;
  const Index area = SIDE * SIDE;
  double scale = 1 / RADIUS, *x = sorted, *y = sorted + count;
  memset(starts, 0, (_SQUARES * _SQUARES + 2) * sizeof *starts);
  for (Index i = 0; i < count; i++) {
    int64_t column = square_of(places[i].x, scale) & mask,
            row = square_of(places[i].y, scale) & mask;
    starts[2 + (squares[i] = column * _SQUARES + row)]++;
  }
  for (int32_t square = 2, total = 0; square < _SQUARES * _SQUARES + 2; square++)
    starts[square] = total += starts[square];
  for (Index i = 0, scan = 0; i < count; i++) {
    while (scan + 1 < scans && scan < PAST_SCANS && i >= ends[scan]) scan++;
    int32_t at = starts[1 + squares[i]]++;
    x[at] = places[i].x, y[at] = places[i].y, rows[at] = i, ages[at] = scan;
  }

  Index pairs = 0;
  for (Index patch = 0; patch < patches; patch++) {
    Complex128 centre = centres[patch];
    Complex64 turn = {inverse[patch].x * scale, inverse[patch].y * scale};
    memset(filled, 0, (PAST_SCANS + 1) * (area + 1) * sizeof *filled);
    // Three squares of a column follow each other, unless the grid wraps around among them.
    int64_t low = (square_of(centre.y, scale) - 1) & mask;
    int64_t spans[2][2] = {{low, least(low + 3, _SQUARES)}, {0, most(low + 3 - _SQUARES, 0)}};
    for (int run = 0; run < 6; run++) {
      const int32_t *column =
          starts + ((square_of(centre.x, scale) + run / 2 - 1) & mask) * _SQUARES;
      for (Index at = column[spans[run % 2][0]], end = column[spans[run % 2][1]]; at < end;) {
        int32_t found[BATCH];
        Index batch = least(BATCH, end - at);
        // Whole vectors are quicker than the odd places at the end, so a few more are taken.
        find_pixels(least((batch + 7) & ~7, count - at), x + at, y + at, centre, turn, _RIM, SIDE,
                    found);
        for (Index i = 0; i < batch; i++, at++) {
          filled[ages[at] * (area + 1) + found[i]]++;
          if (pairs == room) continue;
          cells[pairs] = rows[at], pixels[pairs] = patch * area + found[i];
          pairs += (found[i] < area) & !ages[at];
        }
      }
    }
    for (Index age = 0; age < PAST_SCANS; age++)
      for (Index pixel = 0; pixel < area; pixel++)
        past[(patch * PAST_SCANS + age) * area + pixel] =
            squashed(filled[(age + 1) * (area + 1) + pixel], 1);
  }
  return pairs;
}
