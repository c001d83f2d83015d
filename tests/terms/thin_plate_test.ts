import assert from "node:assert/strict";
import { EigenvalueDecomposition, Matrix, QrDecomposition, solve } from "ml-matrix";
import { thinPlateColumns, thinPlateFor } from "../../lib/terms/thin_plate.ts";
import { dot } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose } from "../assert.ts";

const random = randomStream(1, "thin plate");
const draws = (length, shape = (z) => z) => Float64Array.from({ length }, () => shape(random.normal()));

Deno.test("the basis spans the construction of Wood (2003), made from the whole kernel", () => {
  const x = draws(60), k = 10, kernel = new Matrix(Array.from(x, (a) => Array.from(x, (b) => Math.abs(a - b) ** 3)));
  const { realEigenvalues: values, eigenvectorMatrix } = new EigenvalueDecomposition(kernel);
  const leading = [...values.keys()].sort((i, j) => Math.abs(values[j]) - Math.abs(values[i])).slice(0, k);
  const vectors = eigenvectorMatrix.subMatrixColumn(leading), lines = new Matrix(Array.from(x, (a) => [1, a]));
  const spanned = new QrDecomposition(vectors.transpose().mmul(lines)).orthogonalMatrix;
  const wanted = kernel.mmul(vectors).mmul(Matrix.eye(k).sub(spanned.mmul(spanned.transpose())));

  const basis = new Matrix([new Float64Array(60).fill(1), ...thinPlateColumns(thinPlateFor(x, k), x)]).transpose();
  assert.equal(basis.columns, k);
  assertClose(basis.mmul(solve(basis, wanted)).sub(wanted).norm() / wanted.norm(), 0, 1e-9);
});

Deno.test("the penalty is proportional to the integrated squared second derivative", () => {
  const spline = thinPlateFor(draws(200), 8), step = 0.001;
  const grid = Float64Array.from({ length: 10_000 }, (_, i) => -5 + i * step);
  const bends = thinPlateColumns(spline, grid).map((f) => f.slice(2).map((next, i) => next - 2 * f[i + 1] + f[i]));
  const unit = dot(bends[0], bends[0]), diagonal = [...spline.roughness, 0];
  bends.forEach((a, i) =>
    bends.forEach((b, j) => assertClose(dot(a, b) / unit, i === j ? diagonal[i] : 0, 0.01 + 1e-3 * diagonal[i]))
  );
});

Deno.test("the columns are centred and orthonormal for many, skewed, tied and outlying values", () => {
  for (
    const x of [
      draws(5000),
      draws(500, (z) => Math.exp(2 * z)),
      draws(500, (z) => 2e4 + Math.round(z)),
      draws(300).with(0, 1e4),
      Float64Array.of(1, 2, 2, 3),
    ]
  ) {
    const spline = thinPlateFor(x, 10), columns = [x.map(() => 1), ...thinPlateColumns(spline, x)];
    assert.ok(spline.knots.length <= 2000 && spline.curves.length > 0);
    columns.forEach((a, i) => columns.forEach((b, j) => assertClose(dot(a, b) / x.length, Number(i === j), 1e-5)));
  }
});

Deno.test("beyond the knots the basis continues as a line", () => {
  const x = draws(100), spline = thinPlateFor(x, 10), last = Math.max(...x);
  for (
    const [before, at, next, far] of thinPlateColumns(spline, Float64Array.of(last - 1e-5, last, last + 1, last + 1001))
  ) {
    assertClose(next - at, (at - before) / 1e-5, 1e-3);
    assertClose((far - next) / 1000, next - at, 1e-9);
  }
});
