import { eigenpairs, eigenvalues } from "../../lib/numeric/eigen.ts";
import { assertClose } from "../assert.ts";

Deno.test("a matrix whose squares overflow has its eigenvalues", () => {
  const scale = 2e307;
  const matrix = Float64Array.of(2, 1, 0, 1, 2, 1, 0, 1, 2).map((entry) => entry * scale);
  for (const values of [eigenvalues(matrix, 3), eigenpairs(matrix, 3).map(({ value }) => value)]) {
    [2 - Math.SQRT2, 2, 2 + Math.SQRT2].forEach((expected, i) => assertClose(values[i] / scale, expected, 1e-12));
  }
});
