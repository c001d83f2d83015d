/**
 * What thin plate splines of one and two variables share (Wood, 2003). A curve is a weighted sum of a kernel centred on
 * each knot, plus a linear trend. With weights δ that are orthogonal to the trends, its roughness is δ′Eδ, where E
 * holds the kernel between each pair of knots.
 */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { addMultiple, dot } from "../numeric/dense.ts";
import { symmetricEigen } from "../numeric/eigen.ts";
import { randomStream } from "../numeric/random.ts";

/**
 * Weights with δ′Eδ = I in the span of the `k` leading eigenvectors of E. `times` multiplies a vector by E, and `knots`
 * holds a list for each coordinate.
 */
export function truncatedWeights(
  times: (vector: Float64Array) => Float64Array,
  knots: number[][],
  k: number,
): Float64Array[] {
  const { values, vectors } = leadingEigenpairs(times, knots[0].length, k, knots.length);
  const trends = [knots[0].map(() => 1), ...knots].map((trend) => Float64Array.from(trend));
  const along = new Matrix(vectors.map((vector) => trends.map((trend) => dot(vector, trend))));
  // Eigenvectors come in ascending order, so all but the last few of these are orthogonal to the trends.
  const free = symmetricEigen(along.mmul(along.transpose())).eigenvectorMatrix.subMatrix(
    0,
    k - 1,
    0,
    k - trends.length - 1,
  );
  const penalty = symmetricEigen(free.transpose().mmul(Matrix.diag(values)).mmul(free));
  const mixtures = free.mmul(penalty.eigenvectorMatrix), resolvable = 1e-14 * Math.abs(values[0]);
  return penalty.realEigenvalues.flatMap((value, j) =>
    value > resolvable ? [combination(vectors, mixtures.getColumn(j), 1 / Math.sqrt(value))] : []
  );
}

/** The `k` eigenpairs of largest magnitude, by Lanczos' method. */
function leadingEigenpairs(times: (vector: Float64Array) => Float64Array, size: number, k: number, dimension: number) {
  // The eigenvalues fall as j⁻⁴ in one dimension and as j⁻² in two, so this many steps leave the first k converged.
  const steps = Math.min(size, dimension === 1 ? Math.ceil(1.5 * k) + 8 : 3 * k + 20),
    random = randomStream(1, "lanczos");
  const basis: Float64Array[] = [new Float64Array(size).map(() => random.normal())],
    projected = new Matrix(steps, steps);
  orthonormalise(basis[0], []);
  for (let i = 0; i < steps; i++) {
    const next = times(basis[i]), [diagonal, beside] = orthonormalise(next, basis).slice(i);
    projected.set(i, i, diagonal);
    if (i + 1 === steps) break;
    projected.set(i, i + 1, beside).set(i + 1, i, beside);
    basis.push(next);
  }
  const { realEigenvalues: all, eigenvectorMatrix } = symmetricEigen(projected);
  const leading = [...all.keys()].sort((i, j) => Math.abs(all[j]) - Math.abs(all[i])).slice(0, k);
  return {
    values: leading.map((i) => all[i]),
    vectors: leading.map((i) => combination(basis, eigenvectorMatrix.getColumn(i))),
  };
}

/**
 * Mixes curves of unit roughness so that over the fitted rows they have variance 1, and are uncorrelated with each other
 * and with the `lines`. Their penalty stays diagonal (Demmler and Reinsch, 1975); `roughness` is that diagonal,
 * relative to the smoothest. `sumsAt` gives the kernel's sums in the rows, and a `trend` multiplies 1 and the lines.
 */
export function orthonormalCurves(
  weights: Float64Array[],
  sumsAt: (weights: Float64Array[]) => Float64Array[],
  lines: Float64Array[],
): { curves: { weights: number[]; trend: number[] }[]; roughness: number[] } {
  if (weights.length === 0) return { curves: [], roughness: [] };
  // R of the QR decomposition of [1, lines, curves], by columns.
  const rows = lines[0].length, count = lines.length + 1, basis: Float64Array[] = [];
  const factor = [new Float64Array(rows).fill(1), ...lines.map((line) => line.slice()), ...sumsAt(weights)].map(
    (column) => {
      const coordinates = orthonormalise(column, basis);
      basis.push(column);
      return coordinates;
    },
  );
  const own = factor.slice(count), detrended = weights.map((_, i) => own.map((column) => column[count + i] ?? 0));
  const { diagonal: sizes, rightSingularVectors } = new SingularValueDecomposition(detrended, {
    computeLeftSingularVectors: false,
  });
  const kept = sizes.filter((size) => size > 1e-7 * sizes[0]);
  const mixed = kept.map((size, j) => combination(weights, rightSingularVectors.getColumn(j), Math.sqrt(rows) / size));
  // Mixing cancels digits where a value lies far out, so the trends are fitted to the curves as they will be computed.
  const curves = sumsAt(mixed).map((column, j) => {
    const trend = basis.slice(0, count).map((axis) => -dot(axis, column));
    for (let i = count - 1; i >= 0; i--) {
      trend[i] /= factor[i][i];
      for (let l = 0; l < i; l++) trend[l] -= factor[i][l] * trend[i];
    }
    return { weights: Array.from(mixed[j]), trend };
  });
  return { curves, roughness: kept.map((size) => (sizes[0] / size) ** 2) };
}

/** scale · Σ multiples[j] vectors[j] */
function combination(vectors: Float64Array[], multiples: number[], scale: number = 1): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  vectors.forEach((vector, j) => addMultiple(sum, scale * multiples[j], vector));
  return sum;
}

/** In place, by Gram–Schmidt, twice for accuracy. Returns the vector's coordinates in the basis, and then in itself. */
function orthonormalise(vector: Float64Array, basis: Float64Array[]): number[] {
  const coordinates = basis.map(() => 0);
  for (let step = 0; step < 2 * basis.length; step++) {
    const other = basis[step % basis.length], along = dot(vector, other);
    addMultiple(vector, -along, other);
    coordinates[step % basis.length] += along;
  }
  const length = Math.sqrt(dot(vector, vector));
  for (let i = 0; i < vector.length && length > 0; i++) vector[i] /= length;
  return [...coordinates, length];
}
