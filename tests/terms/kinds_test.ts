import assert from "node:assert/strict";
import { Matrix } from "ml-matrix";
import { subsetOf } from "../../lib/columns/subset.ts";
import { buildModel } from "../../lib/fit/build.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { specify } from "../../lib/fit/specification.ts";
import { toTable } from "../../lib/io/columns.ts";
import { formulate } from "../../lib/likelihood/formulation.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { bisect } from "../../lib/numeric/roots.ts";
import { Predictor, subjectAt } from "../../lib/prediction/predictor.ts";
import { covariatesAt } from "../../lib/terms/equation.ts";
import { kindOf } from "../../lib/terms/kinds.ts";
import { fitCopula, fitMargin, likelihoodRatioTest, loadFit, plotEffects, stepwise } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { assertSameFit, assertWarns, changed, coefficient, column, mixed, mixedOutcomes } from "../fit/data.ts";
import { assertDerivatives } from "../likelihood/derivatives.ts";
import { extensionCase } from "./peers.ts";

const random = randomStream(3, "kinds");
/** Weibull times whose shape depends on w, with a site effect. */
const rows = Array.from({ length: 300 }, (_, i) => {
  const x = random.uniform(), z = random.uniform(), w = i % 2, site = i % 7, shared = random.normal();
  const time = (shape, eta) => Math.exp((0.8 * shared + 0.8 * random.normal() - eta) / shape);
  const [t1, t2] = [time(1.2 + 0.6 * w, Math.sin(3 * x) + z + site / 7 - 1), time(1.5, x - w / 2)];
  return {
    t1: Math.min(t1, 3),
    d1: Number(t1 < 3),
    t2: Math.min(t2, 3),
    d2: Number(t2 < 3),
    x,
    z,
    w,
    site,
    g: "abc"[i % 3],
  };
});
const table = toTable(rows);
const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const margin = (formula, data = rows) => fitMargin(data, { outcome: outcomes[0], formula });

const KINDS = [
  "x + strata(g, w)",
  "x * strata(w)",
  "x + offset(z)",
  "ns(x, 3) + poly(z, 2) + cut(site, 2) + scale(w)",
  "te(x, z, k = c(4, 3))",
  "s(x, z, k = 8)",
  "g + s(x, by = g, k = 4)",
  's(x, by = z, bs = "cr", k = 4)',
  's(site, bs = "re")',
  "g * log(t1) + x:t1 + z:sqrt(t1)",
  "s(log(t1), by = x)",
  "g + s(t1, by = g, k = 4)",
];

Deno.test("each kind's derivatives agree with finite differences, under every kind of censoring", () => {
  const table = toTable(changed(mixed.slice(0, 80), ({ t11 }, i) => ({ ...rows[i], t1: t11 })));
  const censored = [{ ...mixedOutcomes[0], time: "t1" }, mixedOutcomes[1]];
  for (const terms of KINDS) {
    const { problem } = buildModel(
      table,
      specify(table, { outcomes: censored, formulas: [`~ ${terms}`, "~ 1"], copula: "C0" }),
    );
    const { likelihood } = formulate(problem, true);
    for (const penalty of likelihood.penalties) penalty.lambda = 1e-3;
    const scale = (j) => j < likelihood.sample.splineCount ? 0.1 : 0.002;
    assertDerivatives(likelihood, new Float64Array(likelihood.size).map((_, j) => scale(j) * random.normal()), terms);
  }
});

for (const terms of KINDS) {
  Deno.test(`${terms}: predictions give the fit's likelihood, one row at a time, and survive saving`, async () => {
    const fit = await margin(`~ ${terms}`), loaded = loadFit(JSON.stringify(fit));
    assert.ok(fit.converged, fit.warnings.join());
    const { design, estimate } = stateOf(loaded).fitted, predictor = new Predictor(design, estimate);
    const logLik = rows.reduce((sum, { t1, d1 }, row) => {
      const subject = subjectAt(0, covariatesAt(design.equations[0], subsetOf(table, [row])), 0);
      const eta = predictor.evaluate(subject, t1);
      return sum - Math.exp(eta) + (d1 ? eta + Math.log(predictor.evaluate(subject, t1, true)) : 0);
    }, 0);
    assertClose(logLik, fit.logLik, 1e-7);

    // The hazard is the slope of the cumulative hazard, beyond the fitted times too.
    for (const time of [0.01, 0.7, 3.1]) {
      const at = (type, times) => column(fit.predict([rows[1]], { type, times }), "estimate");
      const [before, after] = at("cumulativeHazard", [time * (1 - 1e-5), time * (1 + 1e-5)]),
        slope = (after - before) / (2e-5 * time);
      if (slope > 0) assertClose(at("hazard", [time])[0], slope, 1e-6 * slope);
    }
    assert.deepEqual(loaded.effects().toRecords(), fit.effects().toRecords());
    assert.ok(fit.effects().toRecords().every(({ lower, estimate, upper }) => lower <= estimate && estimate <= upper));
  });
}

Deno.test("effects() and type terms give differences of the predictor", async () => {
  const fit = await margin('~ te(x, z) + s(site, bs = "re") + w + s(log(t1), by = w) + g * sqrt(t1)');
  const eta = (row, time) =>
    Math.log(column(fit.predict([{ ...rows[0], ...row }], { type: "cumulativeHazard", times: [time] }), "estimate")[0]);
  const effects = Map.groupBy(fit.effects({ points: 5 }).toRecords(), ({ term }) => term);
  for (const [term, change] of [["s(log(t1)):w", { w: 1 }], ["gc:sqrt(t1)", { g: "c" }]]) {
    for (const { x, estimate } of effects.get(term)) assertClose(estimate, eta(change, x) - eta({}, x), 1e-9, term);
  }
  for (const [term, rowOf] of [["te(x,z)", ({ x, z }) => ({ x, z })], ["s(site)", ({ level }) => ({ site: +level })]]) {
    const [first, ...others] = effects.get(term);
    for (const one of others) {
      assertClose(one.estimate - first.estimate, eta(rowOf(one), 1) - eta(rowOf(first), 1), 1e-9, term);
    }
  }
  const surface = fit.predict(rows, { type: "terms" }).toRecords().filter(({ term }) => term === "te(x,z)");
  assertClose(surface.reduce((sum, { estimate }) => sum + estimate, 0), 0, 1e-9);
  assertClose(surface[5].estimate - surface[0].estimate, eta({ x: rows[5].x, z: rows[5].z }, 1) - eta({}, 1), 1e-9);
  assert.equal(surface[5].z, rows[5].z);
  for (const text of ["te(x,z)", "contours", "s(site)", "gb:sqrt(t1)"]) {
    assert.ok(plotEffects(fit).toSVG().includes(text), text);
  }
});

Deno.test("a smooth of time follows an effect that is no line in log time", async () => {
  // The control's cumulative hazard is t. Treatment helps early and harms late.
  const treated = (t) => 0.3 * t + 0.7 * t ** 3 / (1 + t), draw = randomStream(8, "delayed harm");
  const data = Array.from({ length: 2000 }, (_, i) => {
    const target = -Math.log(draw.uniform()), t = i % 2 ? bisect((t) => treated(t) < target, 0, 50) : target;
    return { t1: Math.min(t, 3), d1: Number(t < 3), w: i % 2 };
  });
  const [curved, straight] = [await margin("~ s(log(t1), by = w)", data), await margin("~ w * log(t1)", data)];
  assert.ok(curved.aic < straight.aic - 10);
  for (const { x, estimate, lower, upper } of curved.effects({ points: 12 }).toRecords().slice(13)) {
    assertClose(estimate, Math.log(treated(x) / x), 0.75 * (upper - lower), `at ${x}`);
  }
});

Deno.test("an offset takes its multiple off the coefficient", async () => {
  const [free, shifted] = [await margin("~ x + z"), await margin("~ x + z + offset(0.5 * x) + offset(x)")];
  assertClose(coefficient(shifted, 1, "x").estimate, coefficient(free, 1, "x").estimate - 1.5, 1e-3);
  assertClose(shifted.logLik, free.logLik, 1e-3);
});

Deno.test("the origin and unit of a covariate change no fit", async () => {
  const moved = changed(rows, ({ x }) => ({ x: 2000 + 50 * x }));
  for (const terms of ["x * log(t1)", "s(log(t1), by = x)", "te(x, z)", "ns(x, 3)"]) {
    assertClose((await margin(`~ ${terms}`, moved)).logLik, (await margin(`~ ${terms}`)).logLik, 1e-4, terms);
  }
});

Deno.test("a smooth leaves out what other terms hold", async () => {
  for (
    const [plain, overlapping] of [
      ["te(x, z)", "x * z + te(x, z)"],
      ["s(x, z)", "x + s(x, z)"],
      ["s(x, by = w)", "w + s(x, by = w)"],
      ["s(log(t1), by = w)", "w + s(log(t1), by = w)"],
    ]
  ) assertClose((await margin(`~ ${overlapping}`)).logLik, (await margin(`~ ${plain}`)).logLik, 1e-3, plain);
  const names = async (formula) => column((await margin(formula)).smooths(), "term").slice(1);
  assert.deepEqual(await names("~ g + s(x) + s(x, by = g)"), ["s(x)", "s(x):gb", "s(x):gc"]);
  assert.deepEqual(await names("~ s(x) + s(z) + te(x, z)"), ["s(x)", "s(z)", "te(x,z)"]);
  assertSameFit(await margin("~ w * log(t1)"), await margin("~ w + w:log(t1)"));
});

Deno.test("the penalty of s(x, z) is proportional to its bending energy", () => {
  const table = toTable(rows.slice(0, 60));
  const [equation] =
    buildModel(table, specify(table, { outcome: outcomes[0], formula: "~ s(x, z, k = 7)" })).design.equations;
  // Points on a grid that widens away from the data, each with eight neighbours for its second differences.
  const ticks = Array.from({ length: 80 }, (_, i) => (i - 39.5) / 8), h = 1e-3;
  const place = (s) => 0.5 + Math.sinh(s) / 4, points = ticks.flatMap((a) => ticks.map((b) => [a, b]));
  const at = (dx, dz) => {
    const data = toTable({ x: points.map(([a]) => place(a) + dx * h), z: points.map(([, b]) => place(b) + dz * h) });
    return new Matrix(covariatesAt(equation, subsetOf(data)).blocks[0].columns);
  };
  const twice = at(0, 0).mul(2), weights = points.map(([a, b]) => Math.sqrt(Math.cosh(a) * Math.cosh(b)));
  const energy = [
    at(1, 0).add(at(-1, 0)).sub(twice),
    at(0, 1).add(at(0, -1)).sub(twice),
    at(1, 1).add(at(-1, -1)).sub(at(1, -1)).sub(at(-1, 1)).mul(Math.SQRT2 / 4),
  ].map((bend) => bend.mulRowVector(weights)).map((bend) => bend.mmul(bend.transpose())).reduce((a, b) => a.add(b));
  const [penalty] = kindOf(equation.terms[0]).penalties(equation.terms[0]);
  penalty.forEach((row, i) =>
    row.forEach((entry, j) =>
      assertClose(energy.get(i, j) / energy.get(0, 0), entry, 0.02 * Math.sqrt(row[i] * penalty[j][j]) + 1e-6)
    )
  );
});

Deno.test("a fit warns where a time-varying effect makes a hazard negative", async () => {
  // Half have an early event or none at all, so the other half's baseline soon rises faster than theirs can.
  const cured = changed(rows, ({ w, t1 }, i) => w ? i % 4 === 1 ? { t1: t1 / 20 } : { t1: 3, d1: 0 } : {});
  const fit = await margin("~ w * t1", cured);
  assertWarns(fit, /"w:t1" makes the hazard negative for 150 of 300 rows/);
  const [, from, to] = /between (\S+) and (\S+)\. /.exec(fit.warnings.find((one) => /negative/.test(one))).map(Number);
  const survival = column(fit.predict([{ w: 1 }], { times: [from, to] }), "estimate");
  assert.ok(survival[1] > survival[0]);
  const { data } = await extensionCase("varying_a");
  assert.deepEqual(
    (await fitMargin(data, { outcome: { time: "t", status: "d" }, formula: "~ x * log(t)" })).warnings,
    [],
  );
});

Deno.test("terms that cannot be fitted are refused, and doubtful ones warned of", async () => {
  for (
    const [terms, message] of Object.entries({
      "strata(g) + g:log(t1)": /"strata\(g\)", "gb:log\(t1\)".* collinear/,
      "w:log(t1) + s(log(t1), by = w)": /collinear/,
      "strata(g) + g": /collinear/,
      "strata(g) + strata(w)": /strata\(a, b\)/,
      "strata(t1 < 3)": /part of an outcome/,
      "w:I(t1 > 1)": /x:log\(t\)/,
      "log(t1)": /part of an outcome/,
      "w:t1:log(t1)": /one function of time/,
      "te(x)": /two variables/,
      "te(x, g)": /s\(x, by = g\)/,
      "te(x, z, by = g)": /only k =/,
      "te(x, z, k = c(3, 4, 5))": /one for each variable/,
      "s(x, I(2 * x))": /one line/,
      's(site, x, bs = "re")': /one grouping variable/,
      "offset(g)": /needs numbers/,
    })
  ) await assertRefuses(() => margin(`~ ${terms}`), message);
  for (
    const [formulas, message] of [[["~ x:log(t2)", "~ 1"], /own margin's time/], [
      ["~ 1", "~ 1", "~ strata(g)"],
      /no strata/,
    ]]
  ) {
    await assertRefuses(() => fitCopula(rows, { outcomes, formulas }), message);
  }
  await assertRefuses(
    () => margin("~ strata(g)", changed(rows, ({ g }) => g === "b" ? { d1: 0 } : {})),
    /no event in "b"/,
  );
  assertWarns(
    await margin("~ strata(g)", changed(rows, (_, i) => i < 6 ? { g: "rare" } : {})),
    /fewer than 10 events in "rare"/,
  );
  assertWarns(await margin("~ s(x, by = g)"), /Add g to the formula/);
  assertWarns(await margin("~ s(x, I(100 * z), k = 8)"), /use te\(/);
});

Deno.test("likelihoodRatioTest knows which terms lie within which", async () => {
  const fits = new Map(),
    fitOf = async (terms) => fits.get(terms) ?? fits.set(terms, await margin(`~ ${terms}`)).get(terms);
  const test = async (a, b) => likelihoodRatioTest(await fitOf(a), await fitOf(b));
  for (
    const [smaller, larger, df] of [
      ["x", "ns(x, 3)", 2],
      ["scale(x)", "poly(x, 2)", 1],
      ["poly(x, 2)", "poly(x, 4)", 2],
      ["ns(x, 2)", "ns(x, 4)", 2],
      ["offset(x)", "x", 1],
      ["w", "w * log(t1)", 1],
      ["w * log(t1)", "s(log(t1), by = w)"],
      ["x * z", "te(x, z)"],
      ["x + z", "s(x, z)"],
      ["g + s(x)", "g + s(x, by = g)"],
      ["x", 'x + s(site, bs = "re")'],
      ["factor(w)", "strata(w)"],
      ["strata(w)", "strata(g, w)"],
    ]
  ) {
    const result = await test(larger, smaller);
    assertClose(result.statistic, 2 * (fits.get(larger).logLik - fits.get(smaller).logLik), 1e-9, larger);
    if (df) assertClose(result.df, df, 1, larger);
  }
  for (
    const [a, b] of [
      ["ns(x, 3)", "ns(x, 4)"],
      ["poly(x, 2)", "ns(x, 4)"],
      ["x", "x + w + offset(z)"],
      ["w * t1", "x + w * log(t1)"],
      ["strata(w)", "w + x"],
      ["x * z", "s(x, z)"],
      ["cut(x, 2)", "x + z"],
    ]
  ) await assertRefuses(() => test(a, b), /not nested/);
});

Deno.test("stepwise adds a time-varying effect after its covariate, and keeps an offset", async () => {
  const formulas = ["~ w * log(t1) + ns(x, 2) + offset(z)", "~ 1"];
  const steps = (await stepwise(rows, { outcomes, formulas, workers: 1, onProgress: () => {} })).toRecords().reverse();
  const terms = steps.map(({ term }) => term);
  assert.ok(steps.every(({ formula1 }) => formula1.includes("offset(z)")));
  assert.ok(terms.includes("ns(x, 2)"));
  assert.ok(!terms.includes("w:log(t1)") || terms.slice(0, terms.indexOf("w:log(t1)")).includes("w"));
});
