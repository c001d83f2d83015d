import assert from "node:assert/strict";
import { observedBy, stateOf } from "../../lib/models/fit.ts";
import { rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { fractionalTail } from "../../lib/fit/smooth_test.ts";
import { normalCdf } from "../../lib/numeric/distributions.ts";
import { fitCopula, fitMargin, likelihoodRatioTest, loadFit, vuongTest } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { assertWarns, changed, coefficient, column, eyes, mixed, mixedOutcomes, outcomes } from "./data.ts";

const fitMixed = (formulas, options = {}, rows = mixed) =>
  fitCopula(rows, { outcomes: mixedOutcomes, formulas, ...options });
const base = ["~ x1 + x2", "~ x1"], fit = await fitMixed(base);

/** x, k, ν and the tail probability. */
const TAILS = [[4, 1, 0.5, 0.08104265], [0.3, 1, 0.1, 0.63334], [5.8, 2, 0.04, 0.05717758], [5, 3, 0.9, 0.2735584], [
  35.1,
  5,
  0.31,
  2.573356e-06,
], [12, 8, 0.6, 0.1864793]];

Deno.test("the null distribution of a smooth's statistic matches nested integration in R", () => {
  for (const [x, k, nu, tail] of TAILS) assertClose(fractionalTail(x, k, nu) / tail, 1, 1e-3, `${[x, k, nu]}`);
});

Deno.test("Wald intervals and the covariance matrix agree with the standard errors", () => {
  const { estimate, stdError, z, lower } = coefficient(fit, 1, "x2");
  assertClose(z, estimate / stdError, 1e-12);
  assertClose(lower, estimate - 1.959964 * stdError, 1e-7);
  assertClose(column(fit.coefficients({ level: 0.5 }), "upper")[2], estimate + 0.6744898 * stdError, 1e-7);
  const matrix = fit.covariance().toRecords();
  assert.deepEqual(matrix.slice(2, 4).map(({ term }) => term), ["x2", "s(t11).1"]);
  const [first, second] = stateOf(fit).fitted.design.margins.map(({ baseline }) => baseline.size - 1);
  assert.equal(matrix.length, 3 + first + 2 + second + 1);
  assertClose(matrix[2]["1:x2"], stdError ** 2, 1e-14);
});

Deno.test("Cox-Snell residuals are the cumulative hazards at the bounds, with the mean between them", () => {
  const residuals = fit.residuals().toRecords().filter(({ margin }) => margin === 1);
  assert.deepEqual(residuals.map(({ status }) => status), mixed.map(({ cens1 }) => cens1));
  for (const { row, status, lower, upper, residual } of residuals.slice(0, 40)) {
    const at = (time) => fit.predict([mixed[row]], { type: "cumulativeHazard", times: [time] }).rows()[0][2];
    const own = at(mixed[row].t11);
    const bounds = { U: [own, own], R: [own, Infinity], L: [0, own] }[status] ?? [own, at(mixed[row].t12)];
    assert.deepEqual([lower, upper], bounds);
    const moment = (x) => x === Infinity ? 0 : (1 + x) * Math.exp(-x);
    const mean = status === "U" ? own : (moment(lower) - moment(upper)) / (Math.exp(-lower) - Math.exp(-upper));
    assertClose(residual, mean, 1e-9);
  }
});

Deno.test("under proportional hazards the residuals of a margin sum to the number of rows", async () => {
  // This is the likelihood equation of the intercept.
  const alone = await fitMargin(mixed, { outcome: mixedOutcomes[0], formula: "~ x1" });
  assertClose(column(alone.residuals(), "residual").reduce((a, b) => a + b), 600, 1e-3);
});

Deno.test("residuals keep the user's row numbers, and a loaded fit takes the data", async () => {
  const rows = changed(mixed, (_, i) => i === 1 ? { x1: null } : {}), gappy = await fitMixed(base, {}, rows);
  assert.deepEqual(column(gappy.residuals(), "row").slice(0, 3), [0, 2, 3]);
  assert.deepEqual(loadFit(gappy.toJSON()).residuals(rows).toRecords(), gappy.residuals().toRecords());
  await assertRefuses(() => loadFit(gappy.toJSON()).residuals(), /needs the data/);
});

Deno.test("rows given anew have the likelihood that they had in the fit", async () => {
  const smooth = await fitMixed(["~ s(z) + g", "~ log(z + 1)", "~ x2"]),
    { coefficients } = stateOf(smooth).fitted.estimate;
  const total = (rows) => rowLogLikelihoods(observedBy(smooth, rows, "").problem, coefficients).reduce((a, b) => a + b);
  assertClose(
    total(mixed.filter(({ g }) => g === "c")) + total(mixed.filter(({ g }) => g !== "c")),
    smooth.logLik,
    1e-8,
  );
});

Deno.test("the likelihood-ratio test of one coefficient is near its Wald test", async () => {
  const larger = await fitMixed([base[0], "~ x1 + x2"]), test = likelihoodRatioTest(fit, larger);
  assertClose(test.statistic, 2 * (larger.logLik - fit.logLik), 1e-10);
  assertClose(test.df, 1, 0.05);
  assertClose(test.pValue, coefficient(larger, 2, "x2").pValue, 0.02);
  assert.equal(likelihoodRatioTest(larger, fit).pValue, test.pValue);
  assert.match(test.summary(), /chi-square \d/);
});

Deno.test("a line is nested in a smooth; other copulas, terms and rows are not nested", async () => {
  const [line, curve] = [await fitMixed(["~ z", "~ 1"]), await fitMixed(["~ s(z)", "~ 1"])];
  assert.ok(likelihoodRatioTest(line, curve).pValue < 0.01);
  assertWarns(likelihoodRatioTest(line, curve), /too small/);
  await assertRefuses(() => likelihoodRatioTest(line, fit), /not nested/, /"z"/, /vuongTest/);
  await assertRefuses(async () => likelihoodRatioTest(fit, await fitMixed(base, { copula: "F" })), /copulas differ/);
  await assertRefuses(async () => likelihoodRatioTest(fit, await fitMixed(base, {}, mixed.slice(1))), /600 and 599/);
  await assertRefuses(() => likelihoodRatioTest(fit, fit), /same terms/);
  await assertRefuses(() => likelihoodRatioTest(fit, fitMixed(base)), /second fit/, /await/);
  assertWarns(vuongTest(line, curve), /likelihoodRatioTest/);
});

Deno.test("Vuong's statistic matches one computed from predicted densities", async () => {
  const [ph, po] = await Promise.all(
    ["PH", "PO"].map((link) => fitMargin(eyes, { outcome: outcomes[1], formula: "~ age", link })),
  );
  const logLik = (own, row) => {
    const at = (type) => Math.log(own.predict([row], { type, times: [row.t2] }).rows()[0][2]);
    return at("survival") + row.d2 * at("hazard");
  };
  const differences = eyes.map((row) => logLik(ph, row) - logLik(po, row)), sum = differences.reduce((a, b) => a + b);
  const spread = Math.hypot(...differences.map((difference) => difference - sum / 197));
  assertClose(vuongTest(ph, po, { correction: "none" }).statistic, sum / spread, 1e-7);
  assertClose(vuongTest(ph, po).statistic, (po.aic - ph.aic) / 2 / spread, 1e-7);
  assertClose(vuongTest(po, ph, { correction: "BIC" }).statistic, (ph.bic - po.bic) / 2 / spread, 1e-7);

  const loaded = loadFit(po.toJSON());
  assert.equal(vuongTest(ph, loaded, { data: eyes }).pValue, vuongTest(ph, po).pValue);
  await assertRefuses(() => vuongTest(ph, loaded), /needs the data/);
  await assertRefuses(() => vuongTest(ph, loaded, { data: eyes.slice(1) }), /data that were fitted/);
  await assertRefuses(() => vuongTest(ph, ph), /same likelihood/);
});

Deno.test("the summary prints a p-value for a smooth term, and none for a baseline", async () => {
  const text = (await fitMargin(eyes, { outcome: outcomes[0], formula: "~ s(age)" })).summary();
  assert.match(text, /s\(t1\) +[\d.]+ +[\d.]+ +\(baseline\)$/m);
  assert.match(text, /s\(age\)( +[\d.]+){4}$/m);
});

Deno.test("a Vuong test refuses data whose covariates have changed since the fit", async () => {
  const other = await fitMixed(base, { copula: "F" }), data = changed(mixed, ({ x1 }) => ({ x1: 2 * x1 }));
  await assertRefuses(() => vuongTest(loadFit(fit.toJSON()), other, { data }), /these covariates/);
});

Deno.test("a smooth adds its Ref.df to the likelihood-ratio test, whose p-value is the whole upper tail", async () => {
  const [line, curve] = [await fitMixed(["~ z", "~ 1"]), await fitMixed(["~ s(z)", "~ 1"])];
  const { edf, refDf } = curve.smooths().toRecords()[1], test = likelihoodRatioTest(line, curve);
  assert.ok(refDf > edf + 0.3);
  assertClose(test.df, curve.edf - line.edf + refDf - edf, 1e-9);

  // On two degrees of freedom, the tail of χ² is exp(−x / 2).
  const factor = likelihoodRatioTest(fit, await fitMixed([`${base[0]} + cut(z, c(-1, 0.3, 0.6, 2))`, base[1]]));
  assertClose(factor.df, 2, 0.1);
  assertClose(Math.log(factor.pValue), -factor.statistic / 2, 0.2);
});

Deno.test("Vuong's p-value is two-sided", async () => {
  const other = await fitMixed(base, { copula: "F" }), { statistic, pValue } = vuongTest(fit, other);
  assertClose(pValue, 2 * normalCdf(-Math.abs(statistic)), 1e-10);
});

Deno.test("independence and shared coefficients are special cases, each on its own degrees of freedom", async () => {
  const fitEyes = (options) => fitCopula(eyes, { outcomes, formulas: ["~ age + risk", "~ age + risk"], ...options });
  const free = await fitEyes(),
    shared = await fitEyes({ shared: "coefficients" }),
    none = await fitEyes({ copula: "I" });
  assertClose(likelihoodRatioTest(free, shared).df, 2, 0.3);
  assertClose(likelihoodRatioTest(none, free).df, 1, 0.3);
  await assertRefuses(async () => likelihoodRatioTest(none, await fitEyes({ copula: "C0" })), /copulas differ/);
  assertWarns(likelihoodRatioTest(none, await fitEyes({ robust: true })), /takes the rows as independent/);
});
