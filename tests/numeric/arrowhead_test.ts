import assert from "node:assert/strict";
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { Arrowhead, Pattern } from "../../lib/numeric/arrowhead.ts";
import { ArrowheadFactor } from "../../lib/numeric/arrowhead_factor.ts";
import { eigenvalueRange, madePositiveWithin } from "../../lib/numeric/arrowhead_spectrum.ts";
import { dot, range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose } from "../assert.ts";

/** Blocks of unequal sizes with indices that interleave, with no border, and no blocks at all. */
const PATTERNS = [
  [14, [[0, 1, 7, 8, 9], [2, 3, 10], [5]]],
  [6, [[0, 1, 2], [3, 4, 5]]],
  [5, []],
].map(([size, blocks]) => new Pattern(size, blocks.map((block) => new Int32Array(block))));

/** A random symmetric matrix of a pattern, with `shift` added to its diagonal. */
function drawn(pattern, shift, seed) {
  const random = randomStream(seed);
  const dense = Matrix.eye(pattern.size).mul(shift);
  for (const i of range(0, pattern.size)) {
    for (const j of range(0, i + 1).filter((j) => pattern.placeOf(i, j) >= 0)) {
      dense.set(i, j, dense.get(i, j) + random.normal()).set(j, i, dense.get(i, j));
    }
  }
  return { dense, matrix: new Arrowhead(pattern).read(Float64Array.from(dense.to1DArray())) };
}

const denseOf = (matrix) =>
  new Matrix(range(0, matrix.pattern.size).map((i) => range(0, matrix.pattern.size).map((j) => matrix.at(i, j))));
const spectrumOf = (dense) => new EigenvalueDecomposition(dense, { assumeSymmetric: true }).realEigenvalues;
const assertAll = (actual, expected) => expected.forEach((value, i) => assertClose(actual[i], value, 1e-10));

Deno.test("an arrowhead matrix multiplies, solves and inverts as the dense one does", () => {
  for (const pattern of PATTERNS) {
    const { dense, matrix } = drawn(pattern, 9, 1);
    const other = drawn(pattern, 0, 2);
    const vector = new Float64Array(pattern.size).map(randomStream(3).normal);
    const covariance = inverse(dense);
    const solution = covariance.mmul(Matrix.columnVector(vector)).to1DArray();
    const within = (whole) => new Arrowhead(pattern).read(Float64Array.from(whole.to1DArray())).values;
    const factor = ArrowheadFactor.of(matrix);
    assertAll(matrix.times(vector), dense.mmul(Matrix.columnVector(vector)).to1DArray());
    assertAll(matrix.diagonalOfProduct(other.matrix), dense.mmul(other.dense).diag());
    assertClose(matrix.traceOfProduct(other.matrix), dense.mmul(other.dense).trace(), 1e-10);
    assertAll(factor.solved(vector), solution);
    assertClose(factor.inverseForm(vector.slice()), dot(vector, solution), 1e-10);
    assertAll(factor.inverse(), covariance.to1DArray());
    assertAll(factor.inverseWithin().values, within(covariance));
    assertAll(factor.sandwichWithin(other.matrix).values, within(covariance.mmul(other.dense).mmul(covariance)));
  }
});

Deno.test("an arrowhead matrix has its extreme eigenvalues found, and is mended only if one is negative", () => {
  for (const pattern of PATTERNS) {
    for (const shift of [9, 3, 0]) {
      const { dense, matrix } = drawn(pattern, shift, 4);
      const spectrum = spectrumOf(dense);
      assertAll(eigenvalueRange(matrix), [spectrum[0], spectrum.at(-1)]);
      assert.equal(ArrowheadFactor.of(matrix) !== undefined, spectrum[0] > 0);
      const mended = madePositiveWithin(matrix);
      assert.ok(spectrumOf(denseOf(mended))[0] > 0);
      if (spectrum[0] > 0) assertAll(mended.values, matrix.values);
    }
  }
});
