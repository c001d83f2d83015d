import assert from "node:assert/strict";
import { toTable } from "../../lib/io/columns.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { readOutcomes } from "../../lib/outcome/outcomes.ts";
import { eligibility } from "../../lib/outcome/eligible.ts";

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
