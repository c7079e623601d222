// Which directions of the sensor's motion a match measures. Twin: odometry/observability.py.
#include "kernels.h"

typedef struct {
  double at[3][3];
} Matrix;

#define EACH(i) for (int i = 0; i < 3; i++)

static Matrix product(Matrix a, Matrix b) {
  Matrix c = {0};
  EACH(i)
    EACH(j)
      EACH(k) c.at[i][j] += a.at[i][k] * b.at[k][j];
  return c;
}

static Matrix transposed(Matrix a) {
  Matrix t;
  EACH(i)
    EACH(j) t.at[i][j] = a.at[j][i];
  return t;
}

static Matrix cholesky(Matrix a) {
  Matrix root = {0};
  EACH(i)
    for (int j = 0; j <= i; j++) {
      double rest = a.at[i][j];
      for (int k = 0; k < j; k++) rest -= root.at[i][k] * root.at[j][k];
      root.at[i][j] = i == j ? sqrt(clamped_double(rest, 1e-30, INFINITY)) : rest / root.at[j][j];
    }
  return root;
}

static Matrix inverse_of_lower(Matrix a) {
  Matrix inverse = {0};
  EACH(i)
    for (int j = 0; j <= i; j++) {
      double rest = i == j;
      for (int k = j; k < i; k++) rest -= a.at[i][k] * inverse.at[k][j];
      inverse.at[i][j] = rest / a.at[i][i];
    }
  return inverse;
}

// By Jacobi's rotations. `a` is left diagonal, in rising order, and the axes are columns.
static Matrix eigenvectors(Matrix *a) {
  const Matrix identity = {{{1}, {0, 1}, {0, 0, 1}}};
  Matrix axes = identity;
  // Convergence is quadratic, and six sweeps reach the rounding error.
  for (int sweep = 0; sweep < 6; sweep++)
    EACH(q)
      for (int p = 0; p < q; p++) {
        double angle = 0.5 * atan2(2 * a->at[p][q], a->at[q][q] - a->at[p][p]);
        Matrix turn = identity;
        turn.at[p][p] = turn.at[q][q] = cos(angle), turn.at[q][p] = -(turn.at[p][q] = sin(angle));
        *a = product(transposed(turn), product(*a, turn)), axes = product(axes, turn);
      }
  return axes;
}

INLINE double squared_way(const double motion[3], const double *slopes, Index count) {
  double way = motion[0] * slopes[0] + motion[1] * slopes[count] + motion[2] * slopes[2 * count];
  return way * way;
}

KERNEL void principal_motions(Index count, IN(double, across, 3, count),
                              IN(double, along, 3, count), IN(double, full, count),
                              IN(double, inliers, count), IN(double, normal_variance, count),
                              OUT(double, motions, 3, 3), OUT(double, basis, 3, 3),
                              OUT(double, sums, 3, 3)) {
  Matrix facing = {0}, both = {0};
  for (Index f = 0; f < count; f++)
    EACH(i)
      for (int j = 0; j <= i; j++) {
        facing.at[i][j] += inliers[f] * full[f] * across[i * count + f] * across[j * count + f];
        both.at[i][j] += inliers[f] * full[f] * along[i * count + f] * along[j * count + f];
      }
  EACH(i)
    for (int j = 0; j <= i; j++) both.at[i][j] += facing.at[j][i] = facing.at[i][j];
  Matrix root = cholesky(both), whiten = inverse_of_lower(root);
  Matrix shares = product(whiten, product(facing, transposed(whiten))),
         axes = eigenvectors(&shares);
  Matrix found = product(transposed(axes), whiten), columns = product(root, axes);
  memcpy(motions, found.at, sizeof found.at), memcpy(basis, columns.at, sizeof columns.at);
  EACH(i) {
    double noise = 0, possible = 0;
    for (Index f = 0; f < count; f++) {
      noise +=
          squared_way(found.at[i], along + f, count) * inliers[f] * full[f] * normal_variance[f];
      possible += squared_way(found.at[i], across + f, count) * full[f];
    }
    sums[3 * i] = shares.at[i][i], sums[3 * i + 1] = noise, sums[3 * i + 2] = possible;
  }
}
