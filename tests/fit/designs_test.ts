import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { DESIGNS, estimatesFor, rowsFor } from "../../bench/study_designs.ts";
import { fitCopula, fitMargin, loadDataset, loadFit, readTable } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { assertSameFit, assertWarns, changed, coefficient, column, eyes, outcomes } from "./data.ts";

const fault = (name) => readTable(fixturePath(`faults/${name}.csv`));

for (const [name, design] of Object.entries(DESIGNS)) {
  Deno.test(`${name}: the effects, survival and tau are within three standard errors of the truth`, async () => {
    const { converged, all } = await estimatesFor(design, rowsFor(design, 1, 3000));
    assert.ok(converged);
    for (const { estimate, lower, upper, truth } of all) assertClose(estimate, truth, 3 * (upper - lower) / 3.92);
  });
}

const EXTENSIONS = [
  ["entry_a", ["stpm2_weibull", "gamlss_log"], {
    outcome: { time: "t", status: "d", entry: "entry" },
    formula: "~ x1 + x2",
  }],
  ["strata_a", ["stpm2_true_form"], { outcome: { time: "t", status: "d" }, formula: "~ x1 + x2 + strata(g)" }],
];

for (const [name, peers, options] of EXTENSIONS) {
  Deno.test(`${name} agrees with ${peers.join(" and ")}, also once saved`, async () => {
    const fit = await fitMargin(await readTable(fixturePath(`extensions/${name}.csv`)), options);
    const { fits } = JSON.parse(readFileSync(fixturePath(`extensions/${name}.json`), "utf8"));
    for (const id of peers) {
      const peer = fits.find((one) => one.id === id);
      assert.ok(fit.aic <= peer.aic + 3, `AIC ${fit.aic} against ${peer.aic}`);
      for (const term of ["x1", "x2"]) {
        const { estimate, stdError } = peer.coefficients.find((one) => one.term === term);
        assertClose(coefficient(fit, 1, term).estimate, estimate, stdError / 4, term);
      }
      for (const row of peer.predictions) {
        const predicted = loadFit(fit.toJSON()).predict([row], { times: [row.t] });
        assertClose(column(predicted, "estimate")[0], row.survival, 0.02, JSON.stringify(row));
      }
    }
  });
}

Deno.test("start and stop times give coxph's effect and Kaplan–Meier's survival", async () => {
  const data = await fault("start_stop"), outcome = { ...outcomes[0], entry: "e1" };
  assertClose(coefficient(await fitMargin(data, { outcome, formula: "~ x + arm" }), 1, "x").estimate, 0.798, 0.02);
  column((await fitMargin(data, { outcome })).predict([{}], { times: [5, 10, 20] }), "estimate")
    .forEach((survival, i) => assertClose(survival, [0.745, 0.496, 0.248][i], 0.02));
});

Deno.test("when everyone enters late, the fit says that survival from time 0 is extrapolated", async () => {
  const outcome = { time: "t", status: "d1", entry: "age" },
    rows = changed(eyes, ({ age, t1 }) => ({ t: age + t1 / 12 }));
  assertWarns(await fitMargin(rows.filter(({ age }) => age >= 12), { outcome }), /before 12/);
  assert.doesNotMatch((await fitMargin(rows, { outcome })).warnings.join(), /under observation/);
});

Deno.test("the independence copula gives the two margins' own fits, and has no parameter", async () => {
  const formulas = ["~ age", "~ risk"], fit = await fitCopula(eyes, { outcomes, formulas, copula: "independence" });
  const alone = await Promise.all(outcomes.map((outcome, i) => fitMargin(eyes, { outcome, formula: formulas[i] })));
  for (const field of ["logLik", "edf"]) assertClose(fit[field], alone[0][field] + alone[1][field], 0.01, field);
  assert.deepEqual(column(fit.coefficients(), "equation"), [1, 1, 2, 2]);
  assert.equal(fit.covariance().height, alone[0].covariance().height + alone[1].covariance().height);
  assert.deepEqual([fit.kendallTau, fit.options.copula, fit.warnings], [0, "I", []]);
  const [joint, first, second] = [{ type: "joint" }, { margin: 1 }, { margin: 2 }]
    .map((options) => column(fit.predict(eyes.slice(0, 1), { ...options, times: [20] }), "estimate")[0]);
  assertClose(joint, first * second, 1e-12);
  assertWarns(
    await fitCopula(eyes, { outcomes, formulas: [...formulas, "~ age"], copula: "I" }),
    /"~ age" was left out/,
  );
});

/** The first eye is the treated one. */
const treated = changed(eyes, (_, id) => ({ id, trt1: 1, trt2: 0, arm1: "laser", arm2: "control", far: 100 + id % 9 }));
const PAIRED = { outcomes, formulas: ["~ trt1", "~ trt2"], shared: true };

Deno.test("shared effects agree with CopulaCenR on the kidneys, and with clustered Cox on the eyes", async () => {
  const kidney = await fitCopula(await loadDataset("kidney"), {
    ...PAIRED,
    formulas: ["~ sex", "~ sex"],
    copula: "C0",
  });
  // CopulaCenR 1.2.3
  assertClose(coefficient(kidney, 1, "sex").estimate, -0.939, 0.301 / 4);
  assertClose(coefficient(kidney, 2, "sex").stdError, 0.301, 0.015);
  assertClose(kidney.kendallTau, 0.094, 0.01);
  // survival 3.5-3: coxph(Surv(time, status) ~ trt + cluster(id), diabetic)
  const clayton = await fitCopula(treated, { ...PAIRED, copula: "C0" });
  assertClose(coefficient(clayton, 2, "trt2").estimate, -0.7766, 0.1475 / 2);
  const independent = await fitCopula(treated, { ...PAIRED, copula: "I", robust: true });
  assertClose(coefficient(independent, 1, "trt1").stdError / 0.1475, 1, 0.05);
  assertWarns(await fitCopula(treated, { ...PAIRED, copula: "I" }), /robust: true/);
});

Deno.test("shared margins under independence are one margin with a row for each eye", async () => {
  const long = treated.flatMap(({ id, t1, d1, t2, d2, age, risk, far }) => [
    { id, t: t1, d: d1, arm: "laser", z: age, w: risk },
    { id, t: t2, d: d2, arm: "control", z: age + risk, w: far },
  ]);
  const one = await fitMargin(long, {
    outcome: { time: "t", status: "d" },
    formula: "~ arm + w + s(z, k = 5)",
    cluster: "id",
  });
  const two = await fitCopula(changed(treated, ({ age, risk }) => ({ sum: age + risk })), {
    ...PAIRED,
    formulas: ["~ arm1 + risk + s(age, k = 5)", "~ arm2 + far + s(sum, k = 5)"],
    copula: "I",
    robust: true,
  });
  for (const field of ["logLik", "edf"]) assertClose(two[field], one[field], 0.01, field);
  for (const field of ["estimate", "stdError"]) {
    const wanted = column(one.coefficients(), field);
    column(two.coefficients(), field).forEach((value, i) => assertClose(value / wanted[i % 3], 1, 0.005, field));
  }
  assert.deepEqual(column(two.smooths(), "term"), ["s(t1)", "s(age)", "s(t2)", "s(sum)"]);
  column(two.smooths(), "edf").forEach((edf, i) => assertClose(edf, column(one.smooths(), "edf")[i % 2], 0.01));
  const predicted = loadFit(two.toJSON()).predict([{ arm2: "laser", far: 9, sum: 30 }], { margin: 2, times: [20] });
  const wanted = one.predict([{ arm: "laser", w: 9, z: 30 }], { times: [20] });
  assertClose(column(predicted, "lower")[0], column(wanted, "lower")[0], 1e-3);
});

Deno.test("shared splines, strata and time-varying effects do not depend on which margin is first", async () => {
  const rows = changed(treated, ({ age, id }) => ({ later: age + id % 4 }));
  const formulas = ["trt1 + ns(age, 2) + risk + risk:log(t1)", "trt2 + ns(later, 2) + risk + risk:log(t2)"]
    .map((terms) => `~ ${terms} + strata(laser)`);
  const fit = await fitCopula(rows, { ...PAIRED, formulas });
  assertSameFit(
    await fitCopula(rows, { ...PAIRED, outcomes: outcomes.toReversed(), formulas: formulas.toReversed() }),
    fit,
    1e-3,
  );
});

Deno.test("what cannot be shared is refused by name", async () => {
  const fit = (options) => () => fitCopula(treated, { ...PAIRED, ...options });
  await assertRefuses(fit({ formulas: ["~ trt1 + age", "~ trt2"] }), /has 2/, /has 1/);
  await assertRefuses(fit({ formulas: ["~ s(age)", "~ age"] }), /"s\(age\)" and "age"/);
  await assertRefuses(fit({ formulas: ["~ laser", "~ age"] }), /only one of them holds numbers/);
  await assertRefuses(fit({ formulas: ['~ s(t1, bs = "mpi")', "~ 1"] }), /baseline alike/);
  await assertRefuses(fit({ margins: ["PH", "PO"] }), /same link/);
  await assertRefuses(fit({ shared: "baseline" }), /shared must be/);
  // With a baseline each, the treated eye's intercept already holds the treatment.
  await assertRefuses(fit({ shared: "coefficients" }), /"trt1"/, /constant/);
});

Deno.test("sampling weights are warned of; with robust they give coxph's error, whatever their scale", async () => {
  const data = await fault("sampling_weights"), options = { outcome: outcomes[0], formula: "~ trt", weights: "svy" };
  assertWarns(await fitMargin(data, options), /robust: true/);
  for (const quiet of [{ robust: false }, { weights: "w" }]) {
    assert.deepEqual((await fitMargin(data, { ...options, ...quiet })).warnings, []);
  }
  const robust = await fitMargin(data, { ...options, robust: true });
  assertClose(coefficient(robust, 1, "trt").stdError / 0.1746, 1, 0.05);
  assertSameFit(await fitMargin(data, { ...options, weights: "iptw", robust: true }), robust, 1e-6);
  assertSameFit(await fitMargin(data, loadFit(robust.toJSON()).options), robust);
});

Deno.test("copies of a row in one cluster add nothing, and few or missing clusters are told", async () => {
  const options = { outcomes, formulas: ["~ age", "~ risk"] };
  const rigid = {
    ...options,
    formulas: options.formulas.map((own, i) => `${own} + s(log(t${i + 1}), bs = "mpi", k = 5)`),
  };
  const once = await fitCopula(treated, { ...rigid, robust: true });
  const twice = await fitCopula([...treated, ...treated], { ...rigid, cluster: "id" });
  assertClose(coefficient(twice, 2, "risk").stdError / coefficient(once, 2, "risk").stdError, 1, 0.02);
  assertWarns(await fitCopula(treated, { ...options, cluster: "far" }), /only 9 clusters/);
  const gaps = changed(treated, ({ id }) => ({ site: id < 3 ? null : `site ${id % 50}` }));
  assertWarns(await fitCopula(gaps, { ...options, cluster: "site" }), /3 of 197 rows/, /the cluster in 3/);
  await assertRefuses(() => fitCopula(treated, { ...options, cluster: "trt1" }), /one cluster/);
  await assertRefuses(() => fitCopula(treated, { ...options, cluster: "id", robust: false }), /cannot be false/);
  await assertRefuses(() => fitCopula(treated, { ...options, cluster: "Id" }), /Did you mean "id"/);
});

Deno.test("weights given as a list belong to the fitted rows alone", async () => {
  const fit = await fitMargin(eyes, { outcome: outcomes[0], weights: eyes.map((_, row) => row < 50 ? 0 : 1) });
  assert.equal(fit.residuals(eyes).height, 147);
  assert.equal(fit.residuals(eyes.toReversed()).height, 197);
});

Deno.test("a contrast is the coefficient of the same model written another way", async () => {
  const fit = (formula) => fitCopula(eyes, { outcomes, formulas: [formula, "~ age"] });
  const [crossed, nested] = [await fit("~ type * age"), await fit("~ type / age")];
  const [sum, difference] = crossed.contrast([{ "1:age": 1, "typejuvenile:age": 1 }, { "1:age": 2, "2:age": -1 }])
    .toRecords();
  for (const field of ["estimate", "stdError", "pValue", "lower"]) {
    assertClose(sum[field], coefficient(nested, 1, "typejuvenile:age")[field], 1e-4, field);
  }
  assert.equal(difference.contrast, "2 * 1:age - 2:age");
  await assertRefuses(() => crossed.contrast({ age: 1 }), /"1:age", "2:age"/);
  await assertRefuses(() => crossed.contrast({ "2:aeg": 1 }), /Did you mean "2:age"/);
  await assertRefuses(() => crossed.contrast({ "2:age": "1" }), /must be a number/);
  await assertRefuses(() => crossed.contrast("age"), /multiple for each/);
  await assertRefuses(async () => (await fitCopula(treated, PAIRED)).contrast({ trt1: 1, trt2: -1 }), /no test/);
});
