import assert from "node:assert/strict";
import { checkData } from "../../bench/check_designs.ts";
import { Experience } from "../../lib/checks/accuracy.ts";
import { concordance } from "../../lib/checks/concordance.ts";
import { followUpOf } from "../../lib/outcome/bounded.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assess, crossValidate, fitCopula, fitMargin, loadDataset, plotCalibration } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";

const colon = (await loadDataset("colon")).toRecords();
const death = { time: "t2", status: "d2", label: "death", unit: "days" };
const MODEL = { outcome: death, formula: "~ rx + node4 + age" };
const timesOf = (rows) => rows.map(({ t2, d2 }) => ({ lower: t2, upper: d2 ? t2 : Infinity, weight: 1 }));
const risksOf = (fit, rows, time) =>
  fit.predict(rows, { times: [time] }).getColumn("estimate").toArray().map((own) => 1 - own);

function assertScores(scores, rows, risks, folds) {
  assertClose(scores.concordance, concordance(followUpOf(timesOf(rows)), risks, scores.time, folds).estimate, 1e-4);
  assertClose(scores.brier, new Experience(followUpOf(timesOf(rows))).brierScores(risks, scores.time).brier, 1e-4);
}

Deno.test("assess scores the fit's own predictions, and warns on the fitted rows", async () => {
  const fit = await fitMargin(colon.slice(0, 600), MODEL), rest = colon.slice(600);
  const assessment = await assess(fit, rest, { times: [1826, 730] });
  assert.deepEqual([assessment.getColumn("time").toArray(), assessment.warnings], [[730, 1826], []]);
  for (const scores of assessment.toRecords()) assertScores(scores, rest, risksOf(fit, rest, scores.time));
  assert.match(plotCalibration(assessment).toSVG(), /death by 730 days/);
  assert.match((await assess(fit, colon.slice(0, 600))).warnings.join(), /rows that were fitted/);
  await assertRefuses(() => assess(fit, rest, { times: [9000] }), /Nobody is followed/);
  await assertRefuses(() => plotCalibration(assessment.head(1)), /what assess returns/);
});

Deno.test("a true model is calibrated under delayed entry and a terminal event, where its latent risk is not", async () => {
  const design = { n: 1500, copula: "C0", tau: 0.5, entry: true, terminal: true };
  const { data, options } = checkData(design, 1),
    fit = await fitCopula(data, options),
    others = checkData(design, 2).data;
  const scores = (await assess(fit, others, { times: [1] })).toRecords();
  for (const { predicted, observed, brier, nullBrier } of scores) {
    assertClose(predicted, observed, 0.035);
    assert.ok(brier < nullBrier - 0.02);
  }
  const latent = 1 - fit.predict(others, { margin: 1, times: [1] }).getColumn("estimate").mean();
  assert.ok(latent > scores[0].observed + 0.1);
});

Deno.test("interval-censored times are refused by assess, and cross-validated by their likelihood alone", async () => {
  const { data, options } = checkData({ n: 200, copula: "F", tau: 0.3, visits: true }, 1),
    fit = await fitCopula(data, options);
  await assertRefuses(() => assess(fit, data, { times: [1] }), /interval-censored/);
  const validation = await crossValidate(data, { ...options, folds: 3 });
  assert.ok(validation.gain > 3 * validation.stdError);
  await assertRefuses(() => validation.assessment(), /right-censored/);
});

Deno.test("cross-validating a given model equals refitting it by hand", async () => {
  const places = randomStream(1, "folds").permutation(colon.length), rows = [], risks = [], folds = [];
  for (const fold of [0, 1, 2]) {
    const [test, training] = [true, false].map((out) => colon.filter((_, i) => (places[i] % 3 === fold) === out));
    rows.push(...test);
    folds.push(...test.map(() => fold));
    risks.push(...risksOf(await fitMargin(training, MODEL), test, 1826));
  }
  const [scores] = (await crossValidate(colon, { ...MODEL, folds: 3, times: [1826] })).assessment().toRecords();
  assertScores(scores, rows, risks, folds);
  // Without covariates the risks differ only by fold.
  const [bare] = (await crossValidate(colon, { outcome: death, times: [1826] })).assessment().toRecords();
  assertClose(bare.concordance, 0.5, 1e-12);
});

Deno.test("cross-validation takes away what noise gains on its own rows, and keeps clusters together", async () => {
  const random = randomStream(1, "noise"), names = Array.from({ length: 15 }, (_, j) => `x${j}`);
  const model = { outcome: death, formula: `~ ${names.join(" + ")}` }, times = [1826], means = [0, 0];
  let noise;
  for (let set = 0; set < 8; set++) {
    noise = colon.slice(0, 150).map((row, id) => ({
      ...row,
      id,
      ...Object.fromEntries(names.map((name) => [name, random.normal()])),
    }));
    const assessments = [
      await assess(await fitMargin(noise, model), noise, { times }),
      (await crossValidate(noise, { ...model, times })).assessment(),
    ];
    assessments.forEach((own, i) => means[i] += own.toRecords()[0].concordance / 8);
  }
  assert.ok(means[0] > 0.6);
  assertClose(means[1], 0.5, 0.05);
  // A copy of a row among the training rows gives its outcome away.
  const copies = [...noise, ...noise, ...noise, ...noise];
  const [apart, together] = await Promise.all(
    [{}, { cluster: "id" }].map((own) => crossValidate(copies, { ...model, ...own })),
  );
  assert.ok(apart.gain > 0 && together.gain < 0, `${apart.gain}, ${together.gain}`);
});

Deno.test("the joint selection is repeated in each fold, and every row is scored", async () => {
  const outcomes = [{ time: "t1", status: "d1" }, { ...death, terminal: true }];
  const options = {
    outcomes,
    method: "joint",
    copula: "C0",
    margins: ["PH", "PH"],
    covariates: ["nodes", "sex", "rx"],
    folds: 2,
  };
  const validation = await crossValidate(colon, { ...options, times: [1826] });
  assert.ok(colon.some(({ nodes }) => nodes === null));
  assert.deepEqual(validation.assessment().getColumn("n").toArray(), [929, 929]);
  for (const { selected1 } of validation.folds().toRecords()) assert.match(selected1, /nodes/);
  assert.ok(validation.assessment().toRecords().every(({ concordance }) => concordance > 0.58));
  await assertRefuses(() => crossValidate(colon, { ...options, holdout: 0.2 }), /no option "holdout"/);
  await assertRefuses(() => crossValidate(colon, { ...options, formulas: ["~ 1", "~ 1"] }), /`method`/);
});

Deno.test("copies of a covariate that are selected together do not stop a cross-validation", async () => {
  const rows = colon.slice(0, 300).map((row) => ({ ...row, copy: row.node4 }));
  const outcomes = [{ time: "t1", status: "d1" }, { ...death, terminal: true }];
  const covariates = ["node4", "copy", "sex", "age", "surg", "adhere"];
  const metric = ({ covariate, estimate }) =>
    covariates.indexOf(covariate) < 2 ? 100 - covariates.indexOf(covariate) : Math.abs(estimate);
  const validation = await crossValidate(rows, { outcomes, covariates, metric, replicates: 5, folds: 2, workers: 1 });
  assert.match(validation.warnings.join(), /"copy" cannot be fitted beside/);
  assert.ok(validation.gain > 0);
});
