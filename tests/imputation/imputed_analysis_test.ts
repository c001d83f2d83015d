/** Imputation after a selection, inside folds, and in a report. */
import assert from "node:assert/strict";
import {
  crossValidate,
  fitIllnessDeath,
  fitMargin,
  loadDataset,
  loadFit,
  readTable,
  report,
  selectCovariates,
} from "../../mod.ts";
import { buildModel } from "../../lib/fit/build.ts";
import { specifyMargin } from "../../lib/fit/specification.ts";
import { toTable } from "../../lib/io/columns.ts";
import { imputedModel } from "../../lib/models/imputed.ts";
import { range } from "../../lib/numeric/dense.ts";
import { jsonOf, outcomes, output, testInFolder } from "../cli/bisurv.ts";
import { fixturePath } from "../fixtures.ts";

const pbc = await readTable(fixturePath("cohorts/imputation_pbc.csv"));
const options = { outcome: { time: "time", status: "event" }, formula: "~ logBili + logCopper + logChol" };

Deno.test("a fold's imputations know nothing of the held-out rows' outcomes, and do use the others'", () => {
  const training = range(0, 418).filter((row) => row % 3 > 0);
  const imputationsOf = (isChanged) => {
    const table = toTable(
      pbc.toRecords().map((row, i) => isChanged(i) ? { ...row, time: 5000 - row.time, event: 1 - row.event } : row),
    );
    const { imputed } = imputedModel(
      table,
      specifyMargin(table, { ...options, impute: true }),
      buildModel,
      undefined,
      training,
    );
    return range(0, imputed.count).map((k) => imputed.covariates(k).column("logCopper").values);
  };
  const plain = imputationsOf(() => false);
  const heldOut = (values) => values.filter((_, row) => row % 3 === 0);
  assert.deepEqual(imputationsOf((row) => row % 3 === 0), plain);
  const changed = imputationsOf((row) => row % 3 === 1);
  assert.notDeepEqual(changed, plain);
  assert.deepEqual(heldOut(changed[1]), heldOut(plain[0]));
  assert.ok(new Set(heldOut(plain[0].slice(312))).size > 10, "held-out gaps follow the other covariates");
});

Deno.test("cross-validation scores every row, and without gaps is as without impute", async () => {
  const validation = await crossValidate(pbc, { ...options, impute: true, folds: 3 });
  assert.equal(validation.folds().getColumn("n").sum(), 418);
  assert.ok(validation.gain > 3 * validation.stdError);
  const complete = { ...options, formula: "~ logBili", folds: 3 };
  assert.equal(
    String(await crossValidate(pbc, { ...complete, impute: true })),
    String(await crossValidate(pbc, complete)),
  );
});

Deno.test("a selection's fit and its folds impute, and the report says so and keeps its checks", async () => {
  const data = await loadDataset("colon");
  const selecting = { outcomes, model: "illnessDeath", covariates: ["nodes", "extent"], workers: 1 };
  const selection = await selectCovariates(data, selecting);
  const fit = await selection.fit({ impute: 3 });
  assert.deepEqual([fit.n, (await selection.fit()).n], [929, 911]);
  const validation = await crossValidate(data, { ...selecting, method: "joint", impute: true, folds: 2 });
  const text = (await report({ selection, fit, validation })).html;
  for (
    const words of [
      /imputed 3 times/,
      /Rubin DB \(1987\)/,
      /inside each fold/,
      /Information missing/,
      /constant over time/,
    ]
  ) {
    assert.match(text, words);
  }
  assert.doesNotMatch(text, /Left out|AIC \d|NaN/);
});

Deno.test("a report of a loaded fit draws the same imputations, and Table 1 shows the gaps as gaps", async () => {
  const fit = await fitMargin(pbc, { ...options, impute: 3 });
  const fresh = (await report({ fit, data: pbc })).html;
  const tables = (html) => html.match(/<table.*?<\/table>/gs).slice(0, -1);
  assert.deepEqual(tables((await report({ fit: loadFit(JSON.stringify(fit)), data: pbc })).html), tables(fresh));
  assert.match(tables((await report({ fit })).html)[0], /Missing.*134/is);
});

testInFolder("the commands take --impute and --seed, and a saved fit is checked on its data", async (folder) => {
  const fit = await fitIllnessDeath(await loadDataset("colon"), { outcomes, formula: "~ nodes", impute: 2, seed: 5 });
  const line = "fit COLON ... --model illnessDeath --formula '~ nodes' --impute 2 --seed 5";
  assert.deepEqual((await jsonOf(line, folder)).coefficients, fit.coefficients().toRecords());
  await output(`${line} --out ~/fit.json`, folder);
  const { rows } = await jsonOf("table proportional COLON --fit ~/fit.json", folder);
  assert.deepEqual(rows, (await fit.checkProportional()).toRecords());
});
