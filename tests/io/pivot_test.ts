import assert from "node:assert/strict";
import { pivotPairs } from "../../lib/io/pivot.ts";
import { readTable } from "../../lib/io/read_table.ts";
import { describeCohort, selectCovariates, simulate } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { cleanRows, contentOf, expectedOf } from "./saved_files.ts";

const pivoted = (data, options) => Object.fromEntries(contentOf(pivotPairs(data, { id: "id", by: "eye", ...options })));
const eyes = {
  id: ["b", "a", "c", "b", "a"],
  eye: ["R", "L", "R", "L", "R"],
  t: [1, 2, 3, 4, 5],
  age: [60, 70, 80, 60, 70],
};

Deno.test("survival's retinopathy, with a row an eye, pivots to the shipped table", async () => {
  const wide = pivoted(await readTable(fixturePath("r/retinopathy_long.rds")), { by: "trt", order: [1, 0] });
  const names = { t1: "futime_1", d1: "status_1", t2: "futime_2", d2: "status_2", risk: "risk_1" };
  for (const [name, values] of expectedOf(cleanRows("retinopathy.csv"))) {
    assert.deepEqual(wide[names[name] ?? name], values, name);
  }
});

Deno.test("rows pair up in any order, and a lone eye leaves gaps", () => {
  assert.deepEqual(pivoted(eyes), { id: ["b", "a", "c"], t_1: [4, 2, null], t_2: [1, 5, 3], age: [60, 70, 80] });
  assert.deepEqual(pivoted(eyes, { order: ["R", "L"] }).t_1, [1, 5, 3]);
  assert.deepEqual(pivoted(eyes, { split: ["age"] }).age_1, [60, 70, null]);
});

Deno.test("a value that one eye lacks is not copied from the other", () => {
  assert.deepEqual(pivoted({ id: [1, 1], eye: [1, 2], upper: [3, null] }), { id: [1], upper_1: [3], upper_2: [null] });
});

Deno.test("rows that do not pair up are refused", async () => {
  await assertRefuses(
    () => pivoted({ ...eyes, eye: ["R", "L", "R", "R", "R"] }),
    /"b" has "R" for "eye" twice, in rows 1, 4/,
  );
  await assertRefuses(() => pivoted({ ...eyes, eye: ["R", "L", "r", "L", "R"] }), /two values, but has "R", "L", "r"/);
  await assertRefuses(() => pivoted({ ...eyes, id: ["b", null, "c", "b", "a"] }), /"id" is missing in row 2/);
  await assertRefuses(() => pivoted(eyes, { order: ["R", "left"] }), /order must list/);
  await assertRefuses(() => pivoted({ ...eyes, t_1: eyes.age }), /Two columns are named "t_1"/);
});

Deno.test("split columns are labelled by their side, and a selection passes over the ID in silence", async () => {
  const rows = simulate({ n: 100, p: 10, scenario: "A", seed: 1 }).toRecords().flatMap(({ t1, d1, t2, d2, z1 }, id) => [
    { id, eye: "right", t: t1, d: d1, z1, size: id % 7 },
    { id, eye: "left", t: t2, d: d2, z1, size: id % 11 },
  ]);
  const pairs = pivotPairs(rows, { id: "id", by: "eye", order: ["right", "left"] });
  const outcomes = [{ time: "t_1", status: "d_1" }, { time: "t_2", status: "d_2" }];
  assert.match(describeCohort(pairs, { outcomes }).summary(), /size \(right\), median[^]*size \(left\), median/);
  const options = { outcomes, copula: "N", margins: ["PH", "PH"], workers: 1 };
  assert.doesNotMatch((await selectCovariates(pairs, options)).warnings.join(), /identifier/);
  assert.match((await selectCovariates(pairs.toRecords(), options)).warnings.join(), /"id".*identifier/);
});
