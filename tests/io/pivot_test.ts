import assert from "node:assert/strict";
import { pivotPairs } from "../../lib/io/pivot.ts";
import { readTable } from "../../lib/io/read_table.ts";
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
