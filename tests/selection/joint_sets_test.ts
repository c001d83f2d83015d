import assert from "node:assert/strict";
import { selectCovariates } from "../../mod.ts";
import { moments, range } from "../../lib/numeric/dense.ts";
import { credibleSetRows } from "../../lib/selection/joint/record.ts";
import { jointSummary } from "../../lib/selection/joint/summary.ts";
import { assertClose } from "../assert.ts";
import { sorted } from "./cases.ts";
import { MODEL, normals, plain, probabilityOf, withTimes } from "./joint_cases.ts";

/** A record whose signals act on the first margin. Each lists the probabilities of its terms. */
function recordOf(...signals) {
  const names = signals.flatMap(Object.keys);
  return {
    options: { outcomes: MODEL.outcomes, threshold: 0.5, copula: "C0", margins: ["PH", "PH"], adjust: [] },
    chosen: {},
    labels: ["t1", "t2"],
    n: 100,
    heldOut: [],
    candidates: 20,
    warnings: [],
    terms: names.map((name) => ({ shape: "linear", covariates: [name], z: [2.3, 0], zAlone: [], explainedBy: [] })),
    signals: signals.map((own) =>
      Object.entries(own).map(([name, probability]) => ({ term: names.indexOf(name), equations: [0], probability }))
    ),
  };
}

Deno.test("a credible set holds the fewest members that reach its level", () => {
  const record = recordOf({ a: 0.5, b: 0.27, c: 0.13, d: 0.06, e: 0.03, f: 0.01 });
  const setAt = (level) => credibleSetRows(record, level).map(({ covariate }) => covariate).join("");
  assert.deepEqual([0.4, 0.76, 0.89, 0.95, 0.98].map(setAt), ["a", "ab", "abc", "abcd", "abcde"]);
});

Deno.test("the words agree with the probability, and no row reaches the threshold beside a no", () => {
  const record = recordOf({ a: 0.99 }, { b: 0.91 }, { c: 0.6 }, { d: 0.498 }, { e: 0.1 }, { f: 0.5, g: 0.5 });
  const rows = jointSummary(record).sections[1].table.rows.map(([name, probability, , ...rest]) =>
    [name, probability, ...rest].join(" | ")
  );
  assert.deepEqual(rows.sort(), [
    "a | 99% | yes | a clear effect",
    "b | 91% | yes | a likely effect",
    "c | 60% | yes | an effect is more likely than not",
    "d | <50% | no | a possible effect, but below the threshold",
    "e | 10% | no | too weak to tell from chance among 20 candidates",
    "f | 50% | yes | a clear effect (>99%); g could be behind it instead",
    "g | 50% | as f | could stand in for f, which fits at least as well",
  ]);
});

Deno.test("a lead without a set is worded by its own printed probability", () => {
  const { rows } = jointSummary(recordOf({ a: 0.94, b: 0.02 }, { c: 0.948 })).sections[1].table;
  assert.deepEqual(rows.slice(0, 2).map((row) => `${row[1]} ${row[4]}`), ["94% a likely effect", "95% a clear effect"]);
});

Deno.test("a credible set gives each member's correlation with its lead", async () => {
  const data = plain();
  data.x4 = data.x4.map((own, i) => -data.x2[i] + 0.08 * own);
  const selection = await selectCovariates(data, MODEL);
  const [a, b] = [moments(Float64Array.from(data.x2)), moments(Float64Array.from(data.x4))];
  const r = data.x2.reduce((sum, x, i) => sum + (x - a.mean) * (data.x4[i] - b.mean), 0) / 399 / a.sd / b.sd;
  const [lead, other] = selection.credibleSets().toRecords().filter(({ covariate }) =>
    ["x2", "x4"].includes(covariate)
  );
  assertClose(lead.correlation, 1, 1e-5);
  assertClose(other.correlation, -r, 1e-5);
  assert.match(selection.summary(), /could be behind it instead \(correlation (0\.99|1\.00)\)/);
});

Deno.test("unrelated candidates never share a credible set", async () => {
  let doubtful = 0;
  for (const seed of range(1, 13)) {
    const x = normals(60, 40, seed);
    const selection = await selectCovariates(
      withTimes(x, (i) => [0.5 * (x.x1[i] + x.x2[i] + x.x3[i]), 0], { seed }),
      MODEL,
    );
    const rows = selection.credibleSets({ level: 0.999 }).toRecords();
    assert.deepEqual(rows.filter(({ correlation, probability }) => correlation < 0.3 && probability > 0), []);
    doubtful += rows.filter(({ margin, covariate }) => probabilityOf(selection, margin, covariate) < 0.9).length;
  }
  assert.ok(doubtful >= 3);
});

Deno.test("a factor given as dummy columns is found, although each alone shows little", async () => {
  // The reference level is the odd one out, and the noise is too much to enter all at once.
  const x = normals(600, 40);
  const level = (i) => i % 13 === 0 ? 0 : 1 + i % 6;
  const dummies = range(1, 7).map((k) => `level${k}`);
  dummies.forEach((name, k) => x[name] = x.x1.map((_, i) => Number(level(i) === k + 1)));
  const selection = await selectCovariates(withTimes(x, (i) => level(i) === 0 ? [2, 2] : [0, 0]), MODEL);
  assert.deepEqual(sorted(selection.selected), [dummies, dummies]);
});

Deno.test("two close covariates that act only through their difference are found among many", async () => {
  const x = normals(400, 120);
  const difference = x.x90;
  x.x90 = x.x7.map((own, i) => own + 0.25 * difference[i]);
  const selection = await selectCovariates(withTimes(x, (i) => [0.45 * difference[i], 0]), MODEL);
  assert.deepEqual(sorted(selection.selected), [["x7", "x90"], []]);
});
