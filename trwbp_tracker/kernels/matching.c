// The scan matcher's inner loops. Twins: odometry/matching.py and odometry/search.py.
#include "kernels.h"

// Solves a symmetric system of three unknowns, by its cofactors.
static void solve(double m[3][3], const double right[3], double solution[3]) {
  double cofactors[3][3];
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      cofactors[i][j] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                        m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  double determinant = 0;
  for (int j = 0; j < 3; j++) determinant += m[0][j] * cofactors[0][j];
  for (int i = 0; i < 3; i++) {
    solution[i] = 0;
    for (int j = 0; j < 3; j++) solution[i] += cofactors[i][j] * right[j] / determinant;
  }
}

KERNEL void candidates(Index count, Index pairs, Index cells, double size, IN(Index, found, pairs),
                       IN(Index, rows, pairs), IN(Complex128, places, count),
                       IN(Complex128, normals, count), IN(Complex128, position, cells),
                       IN(double, log_odds, cells), OUT(Index, feature, pairs),
                       OUT(double, distances, pairs), OUT(double, is_static, pairs),
                       OUT(double, prior, pairs)) {
  double total = 0;
  for (Index i = 0; count && cells && i < pairs; i++) {
    Index own = feature[i] = (uint32_t)found[i] % (uint32_t)count, row = within(rows[i], cells);
    double x = position[row].x - places[own].x, y = position[row].y - places[own].y;
    double across = (y * normals[own].x - x * normals[own].y) / size;
    distances[i] = x * normals[own].x + y * normals[own].y;
    is_static[i] = 1 / (1 + expf(-log_odds[row]));
    total += is_static[i] * is_static[i];
    prior[i] = is_static[i] * is_static[i] * expf(-0.5 * across * across);
  }
  for (Index i = 0; count && cells && i < pairs; i++) prior[i] *= pairs / total;
}

KERNEL void aligned(Index count, Index pairs, Index ROUNDS, double NARROWING, double OUTLIER,
                    IN(Index, feature, pairs), IN(double, distances, pairs),
                    IN(double, prior, pairs), IN(double, slopes, 3, count),
                    IN(double, variance, count), IN(double, unsure, count), IN(double, damping, 3),
                    OUT(double, shift, 3), OUT(double, likelihoods, pairs),
                    OUT(double, total, count), OUT(double, weights, count),
                    WORK(double, scratch, 3, count)) {
  double *moved = scratch, *precision = scratch + count, *pulls = scratch + 2 * count, share = 1;
  shift[0] = shift[1] = shift[2] = 0;
  for (Index round = 0; count && round < ROUNDS; round++, share /= NARROWING) {
    for (Index f = 0; f < count; f++) {
      moved[f] =
          shift[0] * slopes[f] + shift[1] * slopes[count + f] + shift[2] * slopes[2 * count + f];
      precision[f] = 1 / (variance[f] + share * unsure[f]), total[f] = pulls[f] = 0;
    }
    for (Index i = 0; i < pairs; i++) {
      Index f = within(feature[i], count);
      double left = distances[i] - moved[f];
      // Far below this, expf takes a slow way to a result that counts for nothing.
      likelihoods[i] = prior[i] * expf(larger(-0.5 * left * left * precision[f], -80));
      total[f] += likelihoods[i], pulls[f] += likelihoods[i] * left;
    }
    double normal[3][3] = {{damping[0]}, {0, damping[1]}, {0, 0, damping[2]}}, pull[3], step[3];
    for (int i = 0; i < 3; i++) pull[i] = -damping[i] * shift[i];
    for (Index f = 0; f < count; f++) {
      weights[f] = precision[f] / (total[f] + OUTLIER);
      for (int i = 0; i < 3; i++) {
        double weighted = weights[f] * slopes[i * count + f];
        pull[i] += weighted * pulls[f];
        for (int j = 0; j < 3; j++) normal[i][j] += weighted * total[f] * slopes[j * count + f];
      }
    }
    solve(normal, pull, step);
    for (int i = 0; i < 3; i++) shift[i] += step[i];
  }
}

// Pixels that are added at once. A row of a window is rounded up to these, and the rest dropped.
enum { STRIP = 32 };

INLINE void add_strip(const uint8_t *restrict pixels, uint16_t *restrict sums) {
#pragma GCC unroll 1
  for (int i = 0; i < STRIP; i++) sums[i] += pixels[i];
}

KERNEL void votes_for_shifts(Index side, Index voters, Index turns, Index SHIFTS,
                             IN(uint8_t, image, side, side), IN(Complex128, corners, voters, turns),
                             OUT(uint16_t, votes, turns, 2 * SHIFTS + 1, 2 * SHIFTS + 1),
                             WORK(uint8_t, padded, side *side + 32), WORK(Index, starts, voters)) {
  const Index width = 2 * SHIFTS + 1;
  memcpy(padded, image, side * side), memset(padded + side * side, 0, STRIP);
  for (Index turn = 0; side >= width && turn < turns; turn++) {
    for (Index voter = 0; voter < voters; voter++) {
      Index x = clamped_double(corners[voter * turns + turn].x, 0, side - width);
      starts[voter] =
          x * side + (Index)clamped_double(corners[voter * turns + turn].y, 0, side - width);
    }
    for (Index row = 0; row < width; row++)
      for (Index first = 0; first < width; first += STRIP) {
        uint16_t sums[STRIP] = {0};
        for (Index voter = 0; voter < voters; voter++)
          add_strip(padded + starts[voter] + row * side + first, sums);
        memcpy(votes + (turn * width + row) * width + first, sums,
               least(STRIP, width - first) * sizeof *sums);
      }
  }
}
