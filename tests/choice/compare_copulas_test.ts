import assert from "node:assert/strict";
import { compareCopulas, fitCopula, fitMargin, loadDataset, readTable } from "../../mod.ts";
import { ranked } from "../../lib/choice/model_choice.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { dataPath, fixtureCases } from "../fixtures.ts";

const retinopathy = await loadDataset("retinopathy");
const model = {
  outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
  formulas: ["~ age", "~ type", "~ risk"],
};

Deno.test("all 23 copulas and independence are ranked, and those with a reference fit have its AIC and tau", async () => {
  const cases = fixtureCases("reference").filter(({ name, data }) =>
    data === "mixed_negative.csv" && name !== "mixed_smooths"
  );
  const { outcomes, formulas } = cases[0].options;
  const withPeerBasis = formulas.map((formula, i) =>
    i === 2 || formula.includes("mpi") ? formula : `${formula} + s(${outcomes[i].time}, bs = "mpi")`
  );
  const data = await readTable(dataPath("mixed_negative.csv"));
  const frame = await compareCopulas(data, { ...cases[0].options, formulas: withPeerBasis });
  const rows = frame.toRecords();
  assert.equal(frame.columns.join(" "), "copula name logLik edf aic bic delta kendallTau converged note");
  assert.equal(new Set(rows.map(({ copula }) => copula)).size, 24);
  rows.forEach(({ aic, delta }, i) => assert.ok(delta === aic - rows[0].aic && aic >= (rows[i - 1]?.aic ?? 0)));
  assert.ok(cases.length >= 8);
  for (const { options, expected } of cases) {
    const row = rows.find(({ copula }) => copula === options.copula);
    assertClose(row.aic, expected.aic, 1, options.copula);
    assertClose(row.kendallTau, expected.kendallTau, 0.01, options.copula);
  }
  assert.match(rows.find(({ copula }) => copula === "C0").note, /independence/);
});

Deno.test("each row is the fit that fitCopula gives, whatever the workers", async () => {
  const options = { ...model, dof: 6, margins: ["PO", "probit"], weights: "age" };
  const [one, three] = await Promise.all(
    [1, 3].map((workers) =>
      compareCopulas(retinopathy, { ...options, copulas: ["T", "F", "C0"], criterion: "BIC", workers })
    ),
  );
  assert.deepEqual(three.toRecords(), one.toRecords());
  for (const row of one.toRecords()) {
    const fit = await fitCopula(retinopathy, { ...options, copula: row.copula });
    for (const field of ["logLik", "edf", "aic", "bic", "kendallTau"]) assertClose(row[field], fit[field], 1e-9, field);
    assert.equal(row.delta, row.bic - one.getColumn("bic").min());
  }
});

Deno.test("a fit that failed ranks last, however good its criterion looks", () => {
  const rows = [[NaN, false], [1, false], [7, true], [5, true]].map(([aic, converged]) => ({ aic, converged }));
  assert.deepEqual(ranked(rows, "aic").map(({ aic, delta }) => [aic, delta]), [[5, 0], [7, 2], [NaN, NaN], [1, NaN]]);
});

Deno.test("dropped rows are noted in the first row", async () => {
  const data = retinopathy.toRecords().map((row, i) => i < 5 ? { ...row, age: null } : row);
  const [first, second] = (await compareCopulas(data, { ...model, copulas: ["N", "F"] })).getColumn("note");
  assert.match(first, /5 of 197 rows were dropped/);
  assert.equal(second, "");
});

Deno.test("a comparison reports its progress and can be cancelled", async () => {
  const controller = new AbortController(), seen = [];
  const onProgress = ({ done, total }) => seen.push([done, total]) === 2 && controller.abort();
  await assert.rejects(compareCopulas(retinopathy, { ...model, onProgress, signal: controller.signal }), /abort/i);
  assert.deepEqual(seen, [[1, 24], [2, 24]]);
});

Deno.test("bad options of a comparison are refused by name", async () => {
  const compare = (options) => () => compareCopulas(retinopathy, { ...model, ...options });
  await assertRefuses(compare({ copulas: ["N", "C9"] }), /copulas must be one of/, /Did you mean/);
  await assertRefuses(compare({ copulas: [] }), /copulas is an empty list/);
  await assertRefuses(compare({ criterion: "aic" }), /Did you mean "AIC"/);
  await assertRefuses(compare({ formula: "~ age" }), /compareCopulas has no option "formula"/);
  await assertRefuses(compare({ workers: 0 }), /workers/);
});

Deno.test("a fit whose dependence ran to its bound is not ranked first", async () => {
  const rows = retinopathy.toRecords().slice(0, 80), alone = rows.findIndex(({ d1, d2 }) => d1 && d2);
  const data = rows.map((row, i) => ({ ...row, rare: Number(i === alone) }));
  const options = {
    ...model,
    formulas: ["~ age + risk", "~ age + risk", "~ rare"],
    copulas: ["plackett", "FGM"],
    workers: 1,
  };
  const [first, second] = (await compareCopulas(data, options)).toRecords();
  assert.deepEqual([first.copula, second.copula], ["FGM", "PL"]);
  assert.match(second.note, /kept rising/);
  assert.ok(second.aic < first.aic);
});

Deno.test("independence is the two margins alone, and a comparison carries shared coefficients", async () => {
  const options = { outcomes: model.outcomes, formulas: ["~ risk", "~ risk"], shared: true, robust: true };
  for (const row of (await compareCopulas(retinopathy, { ...options, copulas: ["I", "F"], workers: 1 })).toRecords()) {
    assertClose(row.aic, (await fitCopula(retinopathy, { ...options, copula: row.copula })).aic, 1e-9);
  }
  const margins = await Promise.all(
    model.outcomes.map((outcome, i) => fitMargin(retinopathy, { outcome, formula: model.formulas[i] })),
  );
  const [{ aic, kendallTau }] = (await compareCopulas(retinopathy, { ...model, copulas: ["independence"] }))
    .toRecords();
  assertClose(aic, margins[0].aic + margins[1].aic, 0.01);
  assert.equal(kendallTau, 0);
});
