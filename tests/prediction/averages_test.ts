import assert from "node:assert/strict";
import { stateOf } from "../../lib/models/fit.ts";
import { fitOf } from "../../lib/models/load_fit.ts";
import { fitCopula, fitMargin, loadFit } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { changed, column, eyes, mixed, mixedOutcomes, outcomes } from "../fit/data.ts";

const outcome = outcomes[1], formula = "~ type + risk", times = [12, 48];
const fit = await fitMargin(eyes, { outcome, formula });
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const widths = (frame) => frame.toRecords().map(({ lower, upper }) => upper - lower);

Deno.test("the restricted mean is the area under the survival curve, for every kind of predictor", async () => {
  const rows = changed(mixed.slice(0, 300), ({ x1 }) => ({ other: x1 / 2 }));
  const subject = [{ x1: 0.5, other: 0.2, x2: 1, z: 0.4, g: "b" }],
    grid = Array.from({ length: 2000 }, (_, i) => (i + 0.5) / 1000);
  for (
    const options of [
      { formulas: ["~ x1", "~ strata(g) + offset(z)"], margins: ["PO", "probit"] },
      { formulas: ['~ s(t11, bs = "mpi")', "~ x2 * log(t21)"] },
      { formulas: ["~ x1", "~ other"], shared: true },
    ]
  ) {
    const own = await fitCopula(rows, { outcomes: mixedOutcomes, ...options });
    for (const margin of [1, 2, "both"]) {
      const curve = own.predict(subject, margin === "both" ? { type: "joint", times: grid } : { margin, times: grid });
      const [{ estimate, lower, upper }] = own.predict(subject, { type: "restrictedMean", margin, times: [2] })
        .toRecords();
      assertClose(estimate, 2 * mean(column(curve, "estimate")), 1e-4, `${options.formulas}, ${margin}`);
      assert.ok(0 < lower && lower < estimate && estimate < upper && upper < 2);
    }
  }
});

Deno.test("a standardised curve is the mean prediction with everyone given one treatment", () => {
  for (const type of ["survival", "restrictedMean"]) {
    const frame = fit.standardize({ treatment: "type", type, times: [48] });
    const [adult, juvenile] = ["adult", "juvenile"].map((level) =>
      mean(column(fit.predict(changed(eyes, () => ({ type: level })), { type, times: [48] }), "estimate"))
    );
    assert.deepEqual(frame.columns, ["measure", "group", "time", "estimate", "lower", "upper"]);
    assert.deepEqual(column(frame, "measure"), ["average", "average", "difference", "ratio"]);
    assert.deepEqual(column(frame, "group"), ["adult", "juvenile", "juvenile", "juvenile"]);
    [adult, juvenile, juvenile - adult, juvenile / adult]
      .forEach((value, i) => assertClose(column(frame, "estimate")[i], value, 1e-10));
  }
});

Deno.test("the interval of an average allows for the population being a sample", () => {
  const options = { type: "restrictedMean", times: [48] },
    error = (data) => {
      const [{ estimate, lower, upper }] = fit.standardize(options, data).toRecords(),
        logit = (x) => Math.log(x / (48 - x));
      return (logit(upper) - logit(lower)) / 2 / 1.959964 * estimate * (48 - estimate) / 48;
    };
  const own = column(fit.predict(eyes, options), "estimate"),
    variance = mean(own.map((x) => (x - mean(own)) ** 2)) / 197;
  assertClose((error(eyes) ** 2 - error([...eyes, ...eyes]) ** 2) / variance, 0.5, 1e-6);
  assertClose(widths(fit.standardize(options, [eyes[0]]))[0], widths(fit.predict([eyes[0]], options))[0], 1e-10);
});

Deno.test("weights count as rows, and a cluster's copies add no information", async () => {
  const options = { treatment: "risk", values: [6, 12], times },
    rows = changed(eyes, (_, id) => ({ id, count: 1 + id % 2 }));
  const averaged = async (data, extra) =>
    (await fitMargin(data, { outcome, formula: `${formula} + s(t2, bs = "mpi", k = 5)`, ...extra })).standardize(
      options,
    );
  const weighted = await averaged(rows, { weights: "count" });
  const repeated = await averaged([...rows, ...rows.filter(({ count }) => count === 2)]);
  weighted.rows().forEach((row, i) => [3, 4, 5].forEach((j) => assertClose(row[j], repeated.row(i)[j], 1e-3)));
  const [once, twice] = [await averaged(rows, { robust: true }), await averaged([...rows, ...rows], { cluster: "id" })];
  widths(once).forEach((width, i) => assertClose(widths(twice)[i] / width, 1, 0.05));
});

Deno.test("a loaded fit averages over the data that are passed, and bad requests are refused", async () => {
  const loaded = loadFit(fit.toJSON()), options = { treatment: "type", times };
  assert.deepEqual(loaded.standardize(options, eyes).rows(), fit.standardize(options).rows());
  await assertRefuses(() => loaded.standardize(options), /needs the data/);
  await assertRefuses(() => fit.standardize({ treatment: "laser" }), /does not depend/, /"type", "risk"/);
  await assertRefuses(() => fit.standardize({ treatment: "type", values: ["child"] }), /never saw/);
  await assertRefuses(() => fit.standardize({ values: [1] }), /needs the treatment/);
  await assertRefuses(() => fit.standardize({ type: "hazard" }), /type must be one of/);
  const byAge = await fitMargin(eyes, { outcome, formula: "~ age" });
  await assertRefuses(() => byAge.standardize({ treatment: "age" }), /Say which values/);
});

Deno.test("the treatment may be a stratum, a releveled factor, a code or a truth value", async () => {
  const rows = changed(eyes, ({ type }) => ({ code: Number(type === "adult"), adult: type === "adult" }));
  const difference = async (formula, treatment) => {
    const frame = (await fitMargin(rows, { outcome, formula })).standardize({ treatment, times: [48] });
    return column(frame, "estimate")[2];
  };
  const plain = await difference("~ type + risk", "type");
  assertClose(await difference('~ relevel(type, ref = "juvenile") + risk', "type"), -plain, 1e-4);
  for (const [term, name] of [["code", "code"], ["factor(code)", "code"], ["adult", "adult"]]) {
    assertClose(await difference(`~ ${term} + risk`, name), -plain, 1e-4, term);
  }
  assertClose(await difference("~ strata(type, eye) + risk", "type"), plain, 0.05);
});

Deno.test("the intervals of a difference and a ratio are those of numerical derivatives of the averages", () => {
  const options = { treatment: "type", times: [48] };
  const { fitted } = stateOf(fit);
  const { coefficients, covariance } = fitted.estimate;
  const survivalsAt = (coefficients) => {
    const moved = fitOf({ fitted: { ...fitted, estimate: { ...fitted.estimate, coefficients } } });
    return ["adult", "juvenile"].map((type) =>
      column(moved.predict(changed(eyes, () => ({ type })), { times: [48] }), "estimate")
    );
  };
  const STEP = 1e-5;
  const [ups, downs] = [STEP, -STEP].map((step) =>
    coefficients.map((value, j) => survivalsAt(coefficients.with(j, value + step)).map(mean))
  );
  const [adult, juvenile] = survivalsAt(coefficients);
  const means = [adult, juvenile].map(mean);
  const measures = {
    difference: { of: ([first, second]) => second - first, scale: (same) => same },
    ratio: { of: ([first, second]) => Math.log(second / first), scale: Math.log },
  };
  for (const [measure, { of, scale }] of Object.entries(measures)) {
    const gradient = ups.map((up, j) => (of(up) - of(downs[j])) / (2 * STEP));
    const ofFit = gradient.flatMap((a, i) => gradient.map((b, j) => a * covariance[i][j] * b)).reduce((a, b) => a + b);
    // A subject's influence: the change per unit of weight that is moved to it.
    const influences = eyes.map((_, i) =>
      (of([adult, juvenile].map((own, g) => means[g] + STEP * (own[i] - means[g]))) - of(means)) / STEP
    );
    const ofSample = mean(influences.map((one) => one ** 2)) / eyes.length;
    const { lower, upper } = fit.standardize(options).toRecords().find((row) => row.measure === measure);
    assertClose((scale(upper) - scale(lower)) / 2 / 1.959964 / Math.sqrt(ofFit + ofSample), 1, 1e-5, measure);
  }
});
