import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { freshState } from "../../lib/models/fit.ts";
import { CopulaFit } from "../../lib/models/copula/fit_copula.ts";
import { buildModel } from "../../lib/fit/build.ts";
import { fitProblem } from "../../lib/fit/estimation.ts";
import { specifyCopula } from "../../lib/fit/specification.ts";
import { toTable } from "../../lib/io/columns.ts";
import { fitCopula, fitMargin, loadFit } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { assertWarns, column, eyes, mixed, mixedOutcomes, outcomes } from "./data.ts";

const fit = await fitCopula(mixed, {
  outcomes: mixedOutcomes,
  formulas: ['~ s(log(t11), bs = "mpi") + s(z, k = 6) + x1 * g', "~ I(x1^2) + x2", "~ x2"],
  factors: ["x2"],
  copula: "T",
  dof: 5,
  margins: ["PO", "probit"],
});

Deno.test("a saved and reloaded fit prints and predicts identically", () => {
  const loaded = loadFit(JSON.stringify(fit)), rows = mixed.slice(0, 4);
  assert.equal(loaded.summary(), fit.summary());
  assert.deepEqual({ ...loaded }, { ...fit });
  assert.equal(JSON.stringify(loaded), JSON.stringify(fit));
  for (
    const type of [
      "survival",
      "hazard",
      "cumulativeHazard",
      "quantile",
      "joint",
      "conditional",
      "theta",
      "tau",
      "terms",
    ]
  ) {
    const options = { type, ...type === "conditional" && { given: { failedAt: 1 } } };
    assert.deepEqual(loaded.predict(rows, options).toRecords(), fit.predict(rows, options).toRecords());
  }
  for (const part of ["coefficients", "smooths", "covariance", "dependence", "effects"]) {
    assert.deepEqual(loaded[part]().toRecords(), fit[part]().toRecords());
  }
});

Deno.test("the saved options reproduce the fit", async () => {
  assert.equal(JSON.stringify(await fitCopula(mixed, loadFit(fit.toJSON()).options)), JSON.stringify(fit));
  const alone = await fitMargin(eyes, { outcome: outcomes[0], formula: "~ age", link: "-logit" });
  assert.equal((await fitMargin(eyes, loadFit(alone.toJSON()).options)).summary(), alone.summary());
});

Deno.test("a record holds no rows: it does not grow with them", async () => {
  const size = async (rows) =>
    JSON.stringify(await fitCopula(rows, { outcomes: mixedOutcomes, formulas: ["~ x1", "~ g"] })).length;
  assertClose(await size(mixed) / await size(mixed.slice(0, 100)), 1, 0.05);
});

Deno.test("notes, failure and NaN survive saving", () => {
  const table = toTable(eyes),
    built = buildModel(table, specifyCopula(table, { outcomes, formulas: ["~ s(age)", "~ 1"] }));
  const estimate = fitProblem(built.problem), covariance = estimate.covariance.map((row) => row.map(() => NaN));
  const failed = new CopulaFit(freshState(built, ["A note."], { ...estimate, covariance, converged: false }));
  const loaded = loadFit(JSON.stringify(failed));
  assertWarns(loaded, /A note/);
  assertWarns(loaded, /did not converge/);
  assert.ok(column(loaded.coefficients(), "stdError").every(Number.isNaN));
  assert.ok(column(loaded.predict([{ age: 9 }], { type: "quantile" }), "lower").every(Number.isNaN));
  assert.equal(loaded.summary(), failed.summary());
});

Deno.test("damaged, foreign and newer records are refused, and reordered keys are not", async () => {
  const text = JSON.stringify(fit), record = JSON.parse(text);
  await assertRefuses(() => loadFit(text.slice(0, -50)), /damaged/);
  await assertRefuses(() => loadFit(text.replace('"probit"', '"PH"')), /damaged/);
  await assertRefuses(() => loadFit({ ...record, content: undefined }), /damaged/);
  await assertRefuses(() => loadFit({ ...record, version: 4 }), /version 4/, /Update/);
  await assertRefuses(() => loadFit({ ...record, format: "bisurv selection" }), /"bisurv selection"/);
  await assertRefuses(() => loadFit("fit.json"), /not its path/);
  await assertRefuses(() => loadFit(null), /toJSON/);
  const reordered = { ...record, content: Object.fromEntries(Object.entries(record.content).reverse()) };
  assert.equal(loadFit(reordered).aic, fit.aic);
});

const frozen = (version) => JSON.parse(readFileSync(fixturePath(`saved/fit_v${version}.json`), "utf8"));

function assertAsSaved({ record, predictions, aic }, newData) {
  const loaded = loadFit(record);
  assertClose(loaded.aic, aic, 1e-9);
  for (const { options, rows } of predictions) {
    const now = loaded.predict(newData, options).rows();
    rows.forEach((row, i) =>
      row.slice(-3).forEach((value, j) => assertClose(now[i].at(j - 3), value, 1e-8, options.type))
    );
  }
}

Deno.test("a record of format version 1 loads and predicts as it did, also when saved again", () => {
  const { newData, ...saved } = frozen(1), again = loadFit(saved.record).toJSON();
  assertAsSaved(saved, newData);
  assert.equal(again.version, 3);
  assertAsSaved({ ...saved, record: again }, newData);
});

Deno.test("records of format version 2 load and predict as they did", () => {
  const { newData, cases } = frozen(2);
  for (const saved of cases) assertAsSaved(saved, newData);
});
