import assert from "node:assert/strict";
import { toTable } from "../../lib/io/columns.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { readOutcomes } from "../../lib/outcome/outcomes.ts";
import { eligibility } from "../../lib/outcome/eligible.ts";
import { otherEvents } from "../../lib/outcome/other_events.ts";
import { loadDataset, selectCovariates } from "../../mod.ts";

const ROWS = 400, random = randomStream(1, "eligible");
const column = (cell) => Array.from({ length: ROWS }, (_, row) => cell(row));
const shuffled = (values) => Array.from(random.permutation(ROWS), (row) => values[row]);

// Four rows of the first outcome are interval-censored.
const t1 = column(() => 1 + 10 * random.uniform()), t2 = column(() => 1 + 10 * random.uniform());
const d2 = column(() => Number(random.uniform() < 0.7)), u1 = column((row) => t1[row] + (row < 4 ? 1 : 0));
const { times } = readOutcomes(toTable({ t1, u1, t2, d2 }), [{ time: "t1", upper: "u1" }, {
  time: "t2",
  status: "d2",
}]);
const test = eligibility(times), reason = (values, name) => test(toTable({ x: values }).column("x"), name);

Deno.test("no noise is left out: measurements, counts, rare variants, or columns that are mostly missing", () => {
  const kinds = [
    () => random.normal(),
    () => Math.round(Math.exp(14 + 2 * random.normal())),
    () => Math.round(1e5 * random.uniform()),
    () => Number(random.uniform() < 0.005),
    () => random.uniform() < 0.01 ? random.normal() : null,
    () => random.uniform() < 0.01 ? Math.round(5 * random.uniform()) : null,
  ];
  for (const kind of kinds) {
    for (let i = 0; i < 200; i++) {
      assert.equal(reason(column(kind), ["ID1", "BID", "PID1", "patients"][i % 4]), undefined);
    }
  }
});

Deno.test("a column that restates the outcomes is left out", () => {
  const restated = [
    t1.map((t) => Math.round(30 * t)),
    t2.map((t) => -Math.log(t)),
    t2.map((t) => t > 5),
    d2.map((d) => 2 - d),
  ];
  for (const values of restated) assert.match(reason(values), /restates/);
});

Deno.test("an identifier is known by its order, its lack of ties or its name", () => {
  let next = 0;
  const sparse = column(() => next += 2 + Math.floor(1000 * random.uniform()));
  const dense = column(() => next += 1 + Math.floor(2 * random.uniform()));
  const bySite = column((row) => sparse[row % 100] + [3e6, 1e6, 4e6, 2e6][Math.floor(row / 100)]);
  const gapped = sparse.map((id, row) => row % 50 ? id : null);
  for (const ids of [sparse, sparse.toReversed(), bySite, gapped, shuffled(dense)]) {
    assert.match(reason(ids), /identifier/);
  }
  for (const name of ["pid", "PatientID", "subject_no", "eid"]) {
    assert.match(reason(shuffled(sparse), name), /identifier/);
  }
  assert.equal(reason(shuffled(sparse), "platelets"), undefined);
});

Deno.test("dates are left out as dates", () => {
  assert.match(reason(column((row) => `${1 + row % 28}/3/2020`)), /dates/);
});

Deno.test("the time since entry restates an outcome", () => {
  const entry = t1.map((t) => t * random.uniform());
  const table = toTable({ t1, t2, d2, entry, x: t1.map((t, row) => t - entry[row]) });
  const { times } = readOutcomes(table, [{ time: "t1", status: "d2", entry: "entry" }, { time: "t2", status: "d2" }]);
  assert.match(eligibility(times)(table.column("x")), /restates/);
});

Deno.test("times within follow-up are left out, unless chance or an earlier date explains them", () => {
  const last = column((row) => Math.max(u1[row], t2[row]));
  const reasonFor = (x, own = times) => {
    const table = toTable({ x });
    return otherEvents(table, ["x"], own)(table.column("x"), "x");
  };
  const transplant = last.map((end, row) => row % 3 ? end * random.uniform() : null);
  assert.match(reasonFor(transplant), /never passes the end of follow-up/);
  assert.equal(reasonFor(shuffled(transplant)), undefined);
  assert.equal(reasonFor(column(() => random.uniform())), undefined);
  assert.equal(reasonFor(last.map((end) => end > 8 ? 8 : 0)), undefined);
  const entry = Float64Array.from(last, (end, row) => transplant[row] ?? end / 2);
  assert.equal(reasonFor(transplant, times.map((own) => ({ ...own, entry }))), undefined);
});

Deno.test("beside one outcome, the other's time and status are left out, and nothing else", async () => {
  const colon = (await loadDataset("colon")).head(300).select("d1", "t1", "t2", "d2", "sex", "node4");
  for (const [own, other] of [[1, 2], [2, 1]]) {
    const selection = await selectCovariates(colon, { outcomes: [{ time: `t${own}`, status: `d${own}` }] });
    assert.deepEqual(selection.inclusion().getColumn("covariate").toArray(), ["node4", "sex"]);
    assert.match(selection.warnings.join(), new RegExp(`"d${other}" was left out because it looks like the status`));
  }
});
