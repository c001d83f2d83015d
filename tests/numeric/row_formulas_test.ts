import assert from "node:assert/strict";
import { COPULA_CODES } from "../../lib/copula/copulas.ts";
import { cornerKernel, cornerRows } from "../../lib/likelihood/corner.ts";
import { apply, ifBelow, variable } from "../../lib/numeric/autodiff/expression.ts";
import { RowFormulas } from "../../lib/numeric/autodiff/row_formulas.ts";
import { range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { SCRATCH, Workspace } from "../../lib/numeric/simd/workspace.ts";
import { assertClose } from "../assert.ts";

const UNTOUCHED = 99;
const [x, y] = [0, 1].map(variable);

/** The formulas' values, by formula and row, after a run on these rows of the variables' columns. */
function run(formulas, columns, rows = range(0, columns[0].length)) {
  const { length } = columns[0], count = columns.length + formulas.formulas.length, list = SCRATCH + count * length;
  const workspace = Workspace.with(list + rows.length), places = range(0, count).map((i) => SCRATCH + i * length);
  workspace.holds = undefined;
  workspace.doubles.fill(UNTOUCHED, SCRATCH, list).set(columns.flat(), SCRATCH);
  workspace.integers.set(rows, 2 * list);
  formulas.run(workspace, 2 * list, rows.length, places);
  return places.slice(columns.length).map((at) => [...workspace.doubles.subarray(at, at + length)]);
}

Deno.test("only the listed rows are written, whether or not they are adjacent", () => {
  const columns = [[1, 2, 3, 4, 5], [10, 20, 30, 40, 50]], formulas = [x.minus(y), y.over(x)];
  const listed = run(new RowFormulas(formulas, 2), columns, [4, 1, 0, 0]);
  assert.deepEqual(listed, [[-9, -18, UNTOUCHED, UNTOUCHED, -45], [10, 10, UNTOUCHED, UNTOUCHED, 10]]);
  const [adjacent] = run(new RowFormulas(formulas, 2, { isAdjacent: true }), columns, [1, 2, 2, 3]);
  assert.deepEqual(adjacent, [UNTOUCHED, -18, -27, -36, UNTOUCHED]);
});

Deno.test("each row takes its own side of a branch, usual or not", () => {
  for (const isUsual of [false, true]) {
    const formulas = new RowFormulas([y, ifBelow(x, 0, y.times(2), y.negated(), { isUsual })], 2);
    assert.deepEqual(run(formulas, [[-1, 1, 0, -2], [1, 2, 3, 4]])[1], [2, -2, -3, 8]);
  }
});

Deno.test("arguments beyond the SIMD functions' range give what Math gives, also inside a comparison", () => {
  const values = [-720, 705, 0, 1e-310], formulas = [x.exp(), x.log(), ifBelow(x.exp(), 0.5, 1, 2)];
  const [exps, logs, sides] = run(new RowFormulas(formulas, 1), [values]);
  assert.deepEqual([exps, logs], [values.map(Math.exp), values.map(Math.log)]);
  assert.deepEqual(sides, [1, 2, 2, 2]);
  assert.deepEqual(run(new RowFormulas(formulas.slice(2), 1), [values]), [sides]);
});

Deno.test("a function to call gets its arguments in order, and once if they are the same in all rows", () => {
  let calls = 0;
  const difference = { name: "difference", code: { call: (a, b) => (calls++, a - b) }, partials: () => [1, -1] };
  const columns = [range(0, 300), Array(300).fill(5)];
  assert.deepEqual(run(new RowFormulas([apply(difference, x, y)], 2), columns), [range(-5, 295)]);
  calls = 0;
  const steady = new RowFormulas([apply(difference, y, 1).plus(x)], 2, { constant: 1 });
  assert.deepEqual([run(steady, columns), calls], [[range(4, 304)], 1]);
});

Deno.test("the corners of many rows are those of one, for every copula, link and side", () => {
  const random = randomStream(1), rows = 40, sides = ["at", "after", "before", "anywhere"];
  const links = [["PH", "PO"], ["PO", "probit"], ["probit", "PH"]];
  const pairs = sides.flatMap((first) => sides.map((second) => [first, second]));
  COPULA_CODES.forEach((code, c) =>
    pairs.forEach((pair, p) => {
      const copula = { code, dof: 3 }, own = links[(c + p) % 3], isConstant = (c + p) % 2 === 0;
      const columns = [1.5, 1.5, 1, 0.5, 0.5].map((sd) => range(0, rows).map(() => sd * random.normal()));
      if (isConstant) columns[2].fill(columns[2][0]);
      const weights = range(0, rows).map(() => 0.5 + random.uniform()), expected = new Float64Array(10);
      const formulas = cornerRows(own, copula, pair, { constant: isConstant ? 2 : undefined, isAdjacent: c % 2 === 0 });
      const found = run(formulas, [...columns, weights]);
      weights.forEach((weight, row) => {
        const [first, second, third, baseline1, baseline2] = columns.map((column) => column[row]);
        cornerKernel(own, copula, pair)(Float64Array.of(first + baseline1, second + baseline2, third), expected);
        const size = 1 + Math.max(...expected.map(Math.abs));
        expected.forEach((value, i) => {
          const scale = i === 0 ? 1 : i < 4 ? weight : -weight;
          assertClose(found[i][row], scale * value, 1e-12 * size ** 2, `${code} ${own} ${pair} ${i}`);
        });
      });
    })
  );
});
