import assert from "node:assert/strict";
import {
  compareCopulas,
  fitCopula,
  fitIllnessDeath,
  fitMargin,
  likelihoodRatioTest,
  loadDataset,
  loadFit,
  readTable,
  vuongTest,
} from "../../mod.ts";
import { pooled, pooledChiSquare } from "../../lib/inference/rubin.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { diagnosticsOf } from "../../lib/view/result.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const reference = JSON.parse(Deno.readTextFileSync(fixturePath("cohorts/imputation_pbc.json")));
const pbc = await readTable(fixturePath("cohorts/imputation_pbc.csv"));
const outcome = { time: "time", status: "event" };
const formula = `~ ${reference.rubinExample.terms.join(" + ")}`;
const colon = await loadDataset("colon");
const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal: true }];
const codesOf = (result) => diagnosticsOf(result).map(({ code }) => code);

/** The rows as the fit's k-th imputation completes them. */
function completed(fit, rows, k) {
  const data = stateOf(fit).observed.imputed.covariates(k);
  const columns = data.names.map((name) => [name, data.column(name)]);
  const valueOf = (column, row) => column.values?.[row] ?? column.levels[column.codes[row]];
  return rows.map((row, i) => ({
    ...row,
    ...Object.fromEntries(columns.map(([name, own]) => [name, valueOf(own, i)])),
  }));
}

Deno.test("pbc agrees with mice and coxph", async () => {
  const fit = await fitMargin(pbc, { outcome, formula, impute: 20 });
  assert.equal(fit.n, 418);
  const found = fit.coefficients().toRecords();
  // Chance moves a standard error from 20 imputations by up to 5%, and from 100, as in the reference, by 2%.
  const errors = (await fitMargin(pbc, { outcome, formula, impute: 100 })).coefficients().getColumn("stdError")
    .toArray();
  reference.pooledOverAllSeeds.coefficients.forEach(({ term, estimate, stdError }, j) => {
    const own = found.find((row) => row.term === term);
    const { sdOfEstimate } = reference.spreadBetweenSeeds[j];
    assertClose(own.estimate, estimate, Math.max(0.3 * stdError, 3 * sdOfEstimate), term);
    assertClose(errors[j + 1], stdError, 0.1 * stdError, `${term}'s error`);
  });
  const times = reference.survival.map(({ time }) => time);
  fit.predict(reference.profile, { times }).toRecords().forEach(({ estimate }, i) => {
    const { survival, stdErrorOfLogMinusLog } = reference.survival[i];
    assertClose(Math.log(-Math.log(estimate)), Math.log(-Math.log(survival)), stdErrorOfLogMinusLog);
  });
  assert.match(String(fit), /imputed in 136 rows: .*stage in 6/);
  assert.ok([fit.logLik, fit.aic, fit.bic].every(Number.isNaN));
});

Deno.test("estimates, standardised risks and checks are those of separate fits, pooled", async () => {
  const options = { outcome, formula: "~ edema + logCopper + logChol" };
  const fit = await fitMargin(pbc, { ...options, impute: 5 });
  const fits = await Promise.all([0, 1, 2, 3, 4].map((k) => fitMargin(completed(fit, pbc.toRecords(), k), options)));
  const each = fits.map((one) => one.coefficients().toRecords()[2]);
  const expected = pooled(each.map((row) => row.estimate), each.map((row) => row.stdError ** 2));
  const own = fit.coefficients().toRecords()[2];
  // Separate fits choose the smoothness of their own baselines.
  for (const key of ["estimate", "stdError", "df", "missingInformation"]) {
    assertClose(own[key] / expected[key], 1, 0.02, key);
  }
  assert.ok(own.upper - own.estimate > 2 * own.stdError, "the interval is Student's");
  const contrast = fit.contrast({ logCopper: 1 }).toRecords()[0];
  assertClose(contrast.upper, own.upper, 1e-9);
  assertClose(contrast.pValue, own.pValue, 1e-9);

  const asked = { treatment: "edema", values: [0, 1], times: [1826] };
  for (const row of [0, 2]) {
    const risks = fits.map((one) => one.standardize(asked).toRecords()[row]);
    const { estimate, stdError } = pooled(
      risks.map((risk) => risk.estimate),
      risks.map(({ lower, upper }) => ((upper - lower) / 3.92) ** 2),
    );
    const risk = fit.standardize(asked).toRecords()[row];
    assertClose(risk.estimate, estimate, 0.05 * stdError);
    assertClose((risk.upper - risk.lower) / 3.92 / stdError, 1, 0.04);
  }

  const tests = await Promise.all(fits.map(async (one) => (await one.checkProportional()).toRecords()[1].statistic));
  assertClose((await fit.checkProportional()).toRecords()[1].pValue, pooledChiSquare(tests, 1).pValue, 0.02);
});

Deno.test("without gaps, impute gives exactly the ordinary fit", async () => {
  for (
    const [fitter, options] of [
      [fitMargin, { outcome: outcomes[0], formula: "~ rx + age" }],
      [fitCopula, { outcomes, formulas: "~ node4" }],
      [fitIllnessDeath, { outcomes, formula: "~ node4" }],
    ]
  ) {
    const plain = JSON.stringify(await fitter(colon, options));
    assert.equal(JSON.stringify(await fitter(colon, { ...options, impute: true, seed: 7 })), plain);
  }
});

Deno.test("each kind of model keeps every row, and a loaded fit finds its imputations again", async () => {
  const formula = "~ rx + s(nodes) + factor(differ)";
  const fits = [
    await fitCopula(colon, { outcomes, formulas: formula, impute: 3 }),
    await fitIllnessDeath(colon, { outcomes, formula, impute: 3, robust: true }),
  ];
  for (const fit of fits) {
    assert.deepEqual([fit.n, fit.converged], [929, true]);
    assert.ok(codesOf(fit).includes("imputed-shape") && !codesOf(fit).includes("rows-left-out"));
    assert.ok(fit.smooths().toRecords().find(({ term }) => term === "s(nodes)").pValue < 1e-6);
    const loaded = loadFit(JSON.stringify(fit));
    assert.equal(String(loaded), String(fit));
    assert.deepEqual((await loaded.checkProportional({ data: colon })).rows(), (await fit.checkProportional()).rows());
    const asked = { margin: 2, times: [900] };
    assert.deepEqual(loaded.standardize(asked, colon).rows(), fit.standardize(asked).rows());
    assert.equal(
      loaded.residuals(colon.head(200)).getColumn("row").nUnique(),
      colon.head(200).dropNulls("nodes", "differ").height,
    );
  }
  assert.ok((await fits[0].checkCopula()).pValue > 0);
});

Deno.test("the seed fixes the imputations, which hold only values that occur and outlive a change of the data", async () => {
  const rows = pbc.toRecords();
  const fitWith = (seed) => fitMargin(rows, { outcome, formula: "~ factor(stage) + logChol", impute: 2, seed });
  const [first, other] = [await fitWith(1), await fitWith(2)];
  assert.equal(JSON.stringify(await fitMargin(rows, first.options)), JSON.stringify(first));
  assert.notEqual(first.coefficients().row(4)[2], other.coefficients().row(4)[2]);
  const seen = new Set(rows.map(({ logChol }) => logChol));
  completed(first, rows, 1).forEach(({ logChol }, i) => {
    assert.ok(seen.has(logChol) && logChol !== null);
    assert.equal(logChol, rows[i].logChol ?? logChol);
  });
  const before = (await first.checkProportional()).rows();
  for (const row of rows) Object.assign(row, { time: 1, logChol: 0 });
  assert.deepEqual((await first.checkProportional()).rows(), before);
});

Deno.test("a number and a factor that are missing by the outcome keep their effects, which dropping rows does not", async () => {
  const random = randomStream(1, "imputed truth");
  const whole = Array.from({ length: 4000 }, () => {
    const dose = Math.exp(random.normal());
    const grade = ["b", "a", "c"][Math.floor(3 * random.uniform())];
    const treated = Number(random.normal() + Math.log(dose) + Number(grade === "c") > 0);
    const risk = Math.exp(-0.5 * treated + 0.5 * Math.log(dose) + { a: 0, b: -0.6, c: 0.6 }[grade]);
    const time = -Math.log(random.uniform()) / risk;
    return { dose, grade, treated, time: Math.min(time, 1), event: Number(time < 1) };
  });
  const rows = whole.map((row) => {
    const lose = (value) => random.uniform() < (row.event && row.treated ? 0.5 : 0.1) ? null : value;
    return { ...row, dose: lose(row.dose), grade: lose(row.grade) };
  });
  const fitTo = async (data, impute) =>
    (await fitMargin(data, { outcome, formula: "~ treated + log(dose) + grade", impute })).coefficients().toRecords()
      .slice(1);
  const [truth, imputed, dropped] = [await fitTo(whole), await fitTo(rows, 5), await fitTo(rows)];
  truth.forEach(({ term, estimate, stdError }, j) => assertClose(imputed[j].estimate, estimate, 1.5 * stdError, term));
  assert.ok(truth[0].estimate - dropped[0].estimate > 5 * truth[0].stdError);
});

Deno.test("outcomes are not imputed, and the warning about dropped rows names the option where it helps", async () => {
  const rows = pbc.toRecords().map((row, i) => i < 3 ? { ...row, time: null } : row);
  const options = { outcome, formula: "~ logChol" };
  assert.match((await fitMargin(rows, options)).warnings.join(), /dropped.*impute: true/);
  const fit = await fitMargin(rows, { ...options, impute: 2 });
  assert.equal(fit.n, 415);
  assert.match(fit.warnings.join(), /3 of 418 rows were dropped/);
  assert.doesNotMatch(fit.warnings.join(), /impute: true/);
});

Deno.test("what cannot be pooled or imputed is refused with the reason", async () => {
  const fitWith = (formula, impute = 2, data = pbc) => fitMargin(data, { outcome, formula, impute });
  const [smaller, larger] = [await fitWith("~ age"), await fitWith("~ age + logChol")];
  for (const test of [likelihoodRatioTest, vuongTest]) {
    await assertRefuses(() => test(smaller, larger), /no one likelihood/);
  }
  await assertRefuses(() => compareCopulas(colon, { outcomes, impute: true }), /cannot be pooled/);
  for (const bad of [1, 0, 2.5, "yes", 1e6]) {
    await assertRefuses(() => fitWith("~ age", bad), /impute.* must be true, false or/);
  }
  const empty = pbc.toRecords().map((row, i) => ({ ...row, time: i === 0 ? null : row.time, x: i === 0 ? 1 : null }));
  await assertRefuses(() => fitWith("~ x", true, empty), /"x" is missing in every row/);
});

Deno.test("an imputed fit that was saved in format 3 reads as it did", () => {
  const { record, coefficients, newData, survival } = JSON.parse(
    Deno.readTextFileSync(fixturePath("saved/imputed_fit_v3.json")),
  );
  const fit = loadFit(record);
  const numbers = (rows) => rows.flat().filter((value) => typeof value === "number");
  const expected = numbers([...coefficients, ...survival]);
  numbers([...fit.coefficients().rows(), ...fit.predict(newData, { times: [1826] }).rows()])
    .forEach((value, i) => assertClose(value, expected[i], 1e-8 * (1 + Math.abs(value))));
  assert.match(String(fit), /3 imputations \(seed 1\)/);
});
