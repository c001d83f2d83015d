import assert from "node:assert/strict";
import { combine, moments } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { checkIdentifiable, remainders, surelyUnexplained } from "../../lib/terms/identifiable.ts";

Deno.test("the first rows of a long table never overstate what is unexplained, nor decide against a column", () => {
  const random = randomStream(1);
  const column = (value) => new Float64Array(6000).map((_, row) => value(row));
  const x = column(random.normal);
  const site = new Int32Array(x.length).map((_, row) => row % 7);
  // One differs from x only in the first rows, and one only after them.
  const early = column((row) => x[row] + (row < 2000 ? random.normal() : 0));
  const late = column((row) => x[row] + (row < 2000 ? 0 : random.normal()));
  for (const stratum of [undefined, site]) {
    const columns = [x, early, late];
    const bounds = surelyUnexplained(columns, columns.map((values) => moments(values).sd), stratum);
    [...remainders(columns, stratum)].forEach(({ unexplained }, j) => assert.ok(bounds[j] <= unexplained));
    assert.ok(bounds[1] > 0.2);
  }
  const check = (columns, strata) =>
    checkIdentifiable(columns.map((values, j) => ({ term: `x${j}`, values })), "~ .", strata);
  assert.deepEqual(check([x, late]), []);
  assert.throws(() => check([x, early, combine([x, early], [1, 2])]), /collinear/);
  assert.throws(() => check([x, column((row) => site[row])], { term: "site", codes: site }), /"site".* collinear/);
});
