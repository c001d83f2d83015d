/** Fine and Gray's model, against cmprsk and against its likelihood summed in full. */
import assert from "node:assert/strict";
import * as bisurv from "../../mod.ts";
import { rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const { assess, crossValidate, fitMargin, kaplanMeier, loadFit, ratioTable, readTable } = bisurv;

const outcome = { time: "t1", status: "d1", label: "relapse" };
const competing = { time: "t2", status: "d2", label: "death" };

async function cohort(name) {
  const reference = JSON.parse(Deno.readTextFileSync(fixturePath(`cohorts/illness_death_${name}.json`)));
  const rows = (await readTable(fixturePath(`cohorts/${reference.data}`))).toRecords().map((row) => {
    const died = row.d2 === 1 && row.t2 <= row.t1;
    return { ...row, cause: died ? 2 : row.d1 };
  });
  return { reference, rows };
}

const byCause = (event) => ({ time: "t1", status: "cause", event });
const { rows } = await cohort("mgus2");
const options = { outcome, competing, formula: "~ male + age + mspike" };
const fit = await fitMargin(rows, options);
const patient = { male: 1, age: 70, mspike: 1.2 };

for (const name of ["colon", "mgus2", "simulated"]) {
  Deno.test(`both causes in ${name} agree with cmprsk`, async () => {
    const { reference, rows } = await cohort(name);
    const causes = {
      relapse: { outcome, competing },
      deathWithoutRelapse: { outcome: byCause(2), competing: byCause(1) },
    };
    for (const [cause, { coefficients, predictions }] of Object.entries(reference.fineGray)) {
      const formula = `~ ${coefficients.map(({ term }) => term).join(" + ")}`;
      const fit = await fitMargin(rows, { ...causes[cause], formula });
      assert.ok(fit.converged);
      fit.coefficients().toRecords().slice(1).forEach(({ term, estimate, stdError }, i) => {
        const { estimate: expected, robustStdError } = coefficients[i];
        assertClose(estimate, expected, 0.3 * robustStdError, `${cause}, ${term}`);
        assertClose(stdError / robustStdError, 1, 0.05, `error of ${term}`);
      });
      for (const { profile, time, incidence } of predictions) {
        const [{ estimate, lower, upper }] = fit.predict([reference.profiles[profile - 1]], { times: [time] })
          .toRecords();
        assertClose(estimate, incidence, (upper - lower) / 3.92, `${cause}, profile ${profile} at ${time}`);
      }
    }
  });
}

Deno.test("the few rows that stand for a competing event give the full weighted sum", () => {
  const { fitted, observed } = stateOf(fit);
  const values = rowLogLikelihoods(observed.problem, fitted.estimate.coefficients);
  const times = [...new Set(rows.map(({ t1 }) => t1))].sort((a, b) => a - b);
  // The chance of being uncensored just before each time.
  const uncensored = [1];
  for (const time of times) {
    const censored = rows.filter(({ t1, cause }) => t1 === time && cause === 0).length;
    const later = rows.filter(({ t1 }) => t1 > time).length;
    uncensored.push(uncensored.at(-1) * (censored === 0 ? 1 : later / (later + censored)));
  }
  const prevented = [...rows.keys()].filter((row) => rows[row].cause === 2).slice(0, 40);
  for (const row of prevented) {
    const incidences = fit.predict([rows[row]], { times }).getColumn("estimate").toArray();
    const hazards = incidences.map((incidence) => -Math.log1p(-incidence));
    const own = times.indexOf(rows[row].t1);
    let total = hazards[own];
    for (let k = own + 1; k < times.length; k++) {
      total += uncensored[k] / uncensored[own] * (hazards[k] - hazards[k - 1]);
    }
    assertClose(values[row] / -total, 1, 1e-3, `row ${row}`);
  }
});

Deno.test("without covariates, and in each stratum, the incidence is Aalen and Johansen's", async () => {
  const times = [60, 120, 240];
  // Women are followed for less long, which their own weights must allow for.
  const uneven = rows.map((row, i) => row.male || i % 3 === 0 || row.t1 <= 40 ? row : { ...row, t1: 40, cause: 0 });
  const events = { outcome: byCause(1), competing: byCause(2) };
  const stratified = await fitMargin(uneven, { ...events, formula: "~ strata(male)" });
  const predicted = stratified.predict([{ male: 0 }, { male: 1 }], { times }).toRecords();
  (await kaplanMeier(uneven, { ...events, by: "male" })).curves({ times }).toRecords().forEach((seen, i) => {
    assertClose(predicted[i].estimate, seen.estimate, (seen.upper - seen.lower) / 8, `${seen.group} at ${seen.time}`);
  });
});

Deno.test("in a stratum whose follow-up all ends at one time, a competing event counts as censoring then", async () => {
  const short = rows.filter(({ male, cause, t1 }) => male || cause > 0 || t1 > 40)
    .map((row) => row.male || row.t1 <= 40 ? row : { ...row, t1: 40, cause: 0 });
  const stratified = await fitMargin(short, { outcome: byCause(1), competing: byCause(2), formula: "~ strata(male)" });
  const { fitted, observed } = stateOf(stratified);
  const values = rowLogLikelihoods(observed.problem, fitted.estimate.coefficients);
  const [{ estimate }] = stratified.predict([{ male: 0 }], { times: [40] }).toRecords();
  assertClose(values[short.findIndex(({ male, cause }) => !male && cause === 2)], Math.log1p(-estimate), 1e-9);
});

Deno.test("a weight of 2 gives the estimates of a row given twice", async () => {
  const weighted = rows.map((row) => ({ ...row, w: row.age > 75 ? 2 : 1 }));
  const twice = [...rows, ...rows.filter(({ age }) => age > 75)];
  const [a, b] = [await fitMargin(weighted, { ...options, weights: "w" }), await fitMargin(twice, options)]
    .map((one) => one.coefficients().toRecords().slice(1));
  a.forEach(({ term, estimate, stdError }, i) => assertClose(estimate, b[i].estimate, 0.02 * stdError, term));
});

Deno.test("the fit names what it estimates, and averages and is judged as an incidence", async () => {
  assert.match(`${fit}`, /Fine–Gray model of the incidence of relapse, with death competing/);
  assert.match(`${fit}`, /subdistribution hazard ratio/);
  assert.doesNotMatch(`${fit}`, /AIC/);
  assert.match(`${ratioTable(fit)}`, /^Subdistribution hazard ratios/);
  const [seen] = (await kaplanMeier(rows, { outcome, competing })).curves({ times: [120] }).toRecords();
  assertClose(fit.standardize({ times: [120] }).row(0)[3], seen.estimate, 0.005);
  const [scores] = (await assess(fit, rows, { times: [120] })).toRecords();
  assertClose(scores.observed, seen.estimate, 1e-9);
  assertClose(scores.predicted, seen.estimate, 0.005);
  const validation = await crossValidate(rows, { ...options, times: [120] });
  assertClose(validation.assessment().toRecords()[0].predicted, seen.estimate, 0.005);
  assert.ok(validation.gain > 2 * validation.stdError);
  assert.equal((await fit.checkProportional()).height, 4);
});

Deno.test("what the model cannot give or take is refused", async () => {
  for (const type of ["survival", "hazard", "cumulativeHazard", "quantile", "restrictedMean", "states"]) {
    await assertRefuses(() => fit.predict([patient], { type }), /only the cumulative incidence/);
  }
  await assertRefuses(() => fit.standardize({ type: "survival" }), /only the cumulative incidence/);
  await assertRefuses(() => fit.residuals(), /no Cox–Snell residuals/);
  const smaller = await fitMargin(rows, { ...options, formula: "~ male" });
  await assertRefuses(() => bisurv.likelihoodRatioTest(smaller, fit), /no true likelihood/);
  await assertRefuses(() => bisurv.vuongTest(smaller, fit), /no true likelihood/);
  await assertRefuses(() => fitMargin(rows, { ...options, robust: false }), /only robust/);
  await assertRefuses(() => fitMargin(rows, { ...options, id: "id" }), /cannot go with.*id/);
  const late = rows.map((row) => ({ ...row, start: 0.5 }));
  await assertRefuses(
    () => fitMargin(late, { ...options, outcome: { ...outcome, entry: "start" } }),
    /fitIllnessDeath/,
  );
  await assertRefuses(() => fitMargin(rows, { ...options, formula: "~ d2" }), /d2/);
});

Deno.test("causes in one column are named by their values, and a third cause is not censored in silence", async () => {
  const three = rows.map((row, i) => row.cause === 2 && i % 2 ? { ...row, cause: 3 } : row);
  const { warnings } = await kaplanMeier(three, { outcome: byCause(1), competing: byCause(2) });
  assert.match(warnings.join(), /^In "cause", "0", "3" were all read as censored/);
  assert.match(`${await kaplanMeier(rows, { outcome: byCause(1), competing: byCause(2) })}`, /cause 1, with cause 2/);
});

Deno.test("a saved fit predicts and is checked as the original", async () => {
  const loaded = loadFit(JSON.stringify(fit));
  assert.equal(`${loaded}`, `${fit}`);
  assert.deepEqual(loaded.predict([patient]).rows(), fit.predict([patient]).rows());
  assert.deepEqual((await loaded.checkProportional({ data: rows })).rows(), (await fit.checkProportional()).rows());
});
