import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  brbvs,
  crossValidate,
  fitCopula,
  loadDataset,
  loadSelection,
  plotPath,
  plotSelection,
  readTable,
  selectCovariates,
} from "../../mod.ts";
import { readOptions } from "../../lib/options.ts";
import { Model } from "../../lib/selection/joint/model.ts";
import { logSumExp, Prior } from "../../lib/selection/joint/prior.ts";
import { Forecasts } from "../../lib/selection/joint/forecasts.ts";
import { searchedCopula } from "../../lib/selection/joint/searched_copula.ts";
import { JOINT_OPTIONS, readJointInput } from "../../lib/selection/joint/select_covariates.ts";
import { baseOnRows } from "../../lib/selection/core/setup.ts";
import { candidateTerm, TermColumns } from "../../lib/selection/joint/terms.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { dataPath, fixturePath } from "../fixtures.ts";
import { sorted, warns } from "./cases.ts";
import { MODEL, normals, outcomes, plain, probabilityOf, TRUTH, withTimes } from "./joint_cases.ts";

async function spaceOf(data) {
  const input = await readJointInput(data, readOptions(MODEL, JOINT_OPTIONS, "test"));
  const { problem, candidates } = baseOnRows(input, input.usable);
  const searched = searchedCopula(problem, input.open);
  const { base, point } = searched.smooth(searched.first, []);
  const prior = new Prior(candidates.count, searched.events, searched.layout);
  return { space: { base, prior, columns: new TermColumns(candidates), dependenceScale: 1 }, point };
}

Deno.test("inclusion probabilities are those of enumerating every model, if further signals are improbable", async () => {
  const x = normals(300, 3, 4);
  x.x2 = x.x2.map((own, i) => 0.97 * x.x1[i] + 0.24 * own);
  // Constants raise the penalty for multiplicity, and add no model.
  for (let j = 4; j <= 30; j++) x[`x${j}`] = x.x1.map(() => 0);
  const data = withTimes(x, (i) => [0.35 * x.x1[i] + 0.13 * x.x3[i], 0.1 * x.x1[i]], { seed: 2 });
  const { space, point } = await spaceOf(data), models = [];
  for (let code = 0; code < 64; code++) {
    const signals = [0, 1, 2].map((id) => (
      { term: candidateTerm("linear", id), equations: space.prior.patterns[(code >> 2 * id & 3) - 1] }
    ));
    models.push(await Model.fit(space, signals.filter(({ equations }) => equations), point));
  }
  const total = (some) => Math.exp(logSumExp(some.map(({ logPosterior }) => logPosterior)) - models[0].logPosterior);
  const rows = (await selectCovariates(data, MODEL)).inclusion().toRecords();
  assert.ok(rows.filter(({ probability }) => probability > 0.1 && probability < 0.9).length >= 2);
  for (const { margin, covariate, probability } of rows) {
    const has = ({ term, equations }) => `x${term.covariates[0] + 1}` === covariate && equations.includes(margin - 1);
    assertClose(probability, total(models.filter(({ signals }) => signals.some(has))) / total(models), 0.05, covariate);
  }
});

Deno.test("a term's forecast in place of a signal is close to its own fit", async () => {
  const x = normals(2000, 2);
  x.x2 = x.x2.map((own, i) => 0.8 * x.x1[i] + 0.6 * own);
  const { space, point } = await spaceOf(withTimes(x, (i) => [0.15 * x.x1[i], 0.1 * x.x1[i]]));
  const signal = (id) => ({ term: candidateTerm("linear", id), equations: [0, 1] });
  const [first, second] = [await Model.fit(space, [signal(0)], point), await Model.fit(space, [signal(1)], point)];
  const forecast = await Forecasts.at(first).of(signal(1), first.signals[0]), [fitted] = second.signals;
  forecast.score.forEach((value, i) => assertClose(value, fitted.score[i], 0.06 * Math.hypot(...fitted.score)));
  forecast.information.forEach((value, i) => assertClose(value / fitted.information[i], 1, 0.06));
});

Deno.test("with nothing but the outcomes it finds the covariates, the sign of the dependence, and says why", async () => {
  const selection = await selectCovariates(plain(400, 10, { code: "C90" }), { outcomes });
  assert.deepEqual(sorted(selection.selected), TRUTH);
  assert.ok((await selection.fit()).kendallTau < -0.3);
  assert.match(selection.summary(), /chosen by AIC/);
  assert.match(selection.summary(), /x2 +>99% +[\d.]+ +yes +a clear effect/);
  assert.deepEqual([selection.inclusion().height, selection.warnings], [20, []]);
  const none = await selectCovariates(withTimes(normals(300, 30), () => [0, 0]), MODEL);
  assert.deepEqual([none.selected, none.credibleSets().height], [[[], []], 0]);
});

Deno.test("neither the order nor the units of the columns matter", async () => {
  const data = plain(300, 8), reversed = Object.fromEntries(Object.entries(data).reverse());
  data.x4 = reversed.x4 = data.x4.map((own, i) => data.x1[i] + 0.2 * own);
  reversed.x1 = data.x1.map((value) => 2000 - 1e3 * value);
  const [a, b] = [await selectCovariates(data, MODEL), await selectCovariates(reversed, MODEL)];
  for (const { margin, covariate, probability } of a.inclusion().toRecords()) {
    assertClose(probabilityOf(b, margin, covariate), probability, 0.005, covariate);
  }
});

Deno.test("copies share one signal, and a mere correlate is explained away", async () => {
  const data = plain();
  data.copy = data.x2.map((value) => 3 * value);
  data.proxy = data.x9.map((own, i) => data.x3[i] + own);
  const selection = await selectCovariates(data, MODEL), sets = selection.credibleSets().toRecords();
  const { set } = sets.find(({ covariate }) => covariate === "copy");
  const members = sets.filter((row) => row.margin === 1 && row.set === set);
  assert.deepEqual(members.map(({ covariate }) => covariate).sort(), ["copy", "x2"]);
  for (const { probability } of members) assertClose(probability, 0.5, 0.01);
  assert.deepEqual(selection.selected.map(({ length }) => length), [2, 2]);
  assert.match(selection.summary(), /proxy .* no +associated alone \(z -[\d.]+\), but less so beside x3/);
  assert.match(plotSelection(selection).toSVG(), /set of 2/);
});

Deno.test("effects that cancel, and many equal effects, are all found", async () => {
  const x = normals(500, 30), names = Object.keys(x).slice(0, 12);
  x.x14 = x.x14.map((own, i) => x.x13[i] + 0.3 * own);
  const sum = (i) => names.reduce((total, name) => total + 0.35 * x[name][i], 0);
  const selection = await selectCovariates(withTimes(x, (i) => [sum(i), 1.2 * (x.x13[i] - x.x14[i])]), MODEL);
  assert.deepEqual(sorted(selection.selected), [names.toSorted(), ["x13", "x14"]]);
});

Deno.test("factors, gaps, constants and a group without events", async () => {
  const x = normals(500, 4), level = (i) => "abc"[i % 3];
  const data = withTimes(x, (i) => [(level(i) === "b" ? 0.9 : 0) - (i % 20 ? 0 : 30), 0.5 * x.x1[i]]);
  Object.assign(data, {
    arm: x.x1.map((_, i) => level(i)),
    site: x.x1.map((_, i) => `s${i * 7 % 23}`),
    immune: x.x1.map((_, i) => Number(i % 20 === 0)),
    constant: x.x1.map(() => 3),
    x1: x.x1.map((value, i) => i % 25 === 1 ? null : value),
  });
  const selection = await selectCovariates(data, MODEL);
  assert.deepEqual(sorted(selection.selected), [["arm", "immune"], ["x1"]]);
  assert.ok(warns(selection, /20 missing values/));
  assert.equal(probabilityOf(selection, 1, "constant"), 0);
});

Deno.test("among skewed counts, the true gene alone is selected", async () => {
  const selection = await selectCovariates(await readTable(fixturePath("faults/raw_counts.csv")), { outcomes });
  assert.deepEqual(selection.selected, [["TRUEGENE"], ["TRUEGENE"]]);
});

Deno.test("interval censoring, delayed entry and terms in adjust", async () => {
  const data = plain(700), visit = (time) => Math.floor(time / 0.4) * 0.4;
  data.upper = data.t2.map((time, i) => data.d2[i] ? visit(time) + 0.4 : null);
  data.t2 = data.t2.map((time, i) => data.d2[i] ? visit(time) : time);
  data.entry = data.x9.map((value) => value > 0 ? 0.3 : 0);
  data.site = data.x8.map((value) => value > 0 ? "a" : "b");
  const rows = data.t1.map((_, i) => Object.fromEntries(Object.keys(data).map((name) => [name, data[name][i]])));
  const selection = await selectCovariates(rows.filter(({ t1, entry }) => t1 > entry), {
    ...MODEL,
    outcomes: [{ time: "t1", status: "d1", entry: "entry" }, { time: "t2", upper: "upper" }],
    exclude: ["d2"],
    adjust: ["s(x1)", "strata(site)", "x4:log(t1)", "x4"],
  });
  assert.deepEqual(selection.selected, [["x2"], ["x3"]]);
  assert.deepEqual((await selection.fit()).options.formulas.slice(0, 2), [
    "~ s(x1) + strata(site) + x4:log(t1) + x4 + x2 + x3",
    "~ s(x1) + strata(site) + x4 + x2 + x3",
  ]);
});

Deno.test("nonlinear finds a U shape and a pure interaction, and fits them", async () => {
  const x = normals(500, 12), data = withTimes(x, (i) => [0.35 * x.x2[i] ** 2, 0.5 * x.x3[i] * x.x4[i]]);
  assert.deepEqual((await selectCovariates(data, MODEL)).selected, [[], []]);
  const selection = await selectCovariates(data, { ...MODEL, nonlinear: true });
  assert.deepEqual(selection.selected, [["x2"], ["x3", "x4"]]);
  assert.deepEqual((await selection.fit({ terms: "selected" })).options.formulas, [
    "~ s(x2)",
    "~ x3 + x4 + x3:x4",
    "~ 1",
  ]);
});

Deno.test("dependence: true searches all covariates there; without it, the fit keeps those of the margins", async () => {
  const x = normals(700, 8), data = withTimes(x, (i) => [0.5 * x.x1[i], 0.5 * x.x1[i], 0.6 * (x.x1[i] - x.x5[i])]);
  const [asked, unasked] = await Promise.all(
    [true, false].map((dependence) => selectCovariates(data, { ...MODEL, dependence })),
  );
  assert.deepEqual([asked.dependence.toSorted(), asked.selected, unasked.dependence], [
    ["x1", "x5"],
    [["x1"], ["x1"]],
    [],
  ]);
  assert.equal((await unasked.fit()).options.formulas[2], "~ x1");
});

Deno.test("shared selects one effect for both times, and the independence copula serves too", async () => {
  const x = normals(400, 10), data = withTimes(x, (i) => [0.3 * x.x1[i], 0.3 * x.x1[i]]);
  const fit = await (await selectCovariates(data, { outcomes, copula: "C0", shared: true })).fit();
  const [first, second] = fit.coefficients().toRecords().filter(({ term }) => term === "x1");
  assert.deepEqual([fit.options.formulas[0], first.estimate], ["~ x1", second.estimate]);
  assert.deepEqual(sorted((await selectCovariates(plain(), { ...MODEL, copula: "I" })).selected), TRUTH);
});

Deno.test("passes over many candidates give the result of looking at all, and a checkpoint keeps them", async () => {
  const data = plain(500, 4500), folder = mkdtempSync(join(tmpdir(), "bisurv-"));
  data.x4000 = data.x2.map((own, i) => own + 0.1 * data.x4000[i]);
  try {
    const stages = new Set(), checkpoint = join(folder, "run.json"), onProgress = ({ stage }) => stages.add(stage);
    const selection = await selectCovariates(data, { ...MODEL, checkpoint, onProgress, workers: 1 });
    const few = await selectCovariates(data, { ...MODEL, covariates: [...Object.keys(data).slice(4, 154), "x4000"] });
    assert.deepEqual([selection.selected, stages.has("Scanning the candidates, pass 2")], [few.selected, true]);
    assert.ok(probabilityOf(few, 1, "x4000") > 0.05);
    assertClose(probabilityOf(selection, 1, "x4000"), probabilityOf(few, 1, "x4000"), 0.01);

    stages.clear();
    assert.ok(existsSync(checkpoint));
    assert.deepEqual((await selectCovariates(data, { ...MODEL, checkpoint, onProgress })).toJSON(), selection.toJSON());
    assert.deepEqual([...stages], ["Searching"]);
    await assertRefuses(() => selectCovariates(data, { ...MODEL, copula: "F", checkpoint }), /different options/);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

Deno.test("held-out rows play no part in the search, and are all that the fit sees", async () => {
  const data = plain(500), selection = await selectCovariates(data, { ...MODEL, holdout: 0.4 });
  const fit = await selection.fit();
  assert.deepEqual([selection.n, fit.n], [300, 200]);
  for (const row of fit.residuals().getColumn("row").toArray()) [data.t1[row], data.x5[row]] = [1, 100];
  const again = await selectCovariates(data, { ...MODEL, holdout: 0.4 });
  assert.deepEqual(again.inclusion().toRecords(), selection.inclusion().toRecords());
});

Deno.test("the threshold decides what is selected, and not the probabilities", async () => {
  const x = normals(400, 5), data = withTimes(x, (i) => [0.5 * x.x1[i] + 0.12 * x.x2[i], 0]);
  const usual = await selectCovariates(data, MODEL), probability = probabilityOf(usual, 1, "x2");
  assert.ok(probability > 0.02 && probability < 0.98, `${probability}`);
  for (const [step, expected] of [[-0.01, ["x1", "x2"]], [0.01, ["x1"]]]) {
    const selection = await selectCovariates(data, { ...MODEL, threshold: probability + step });
    assert.deepEqual([selection.selected[0], probabilityOf(selection, 1, "x2")], [expected, probability]);
  }
});

Deno.test("in the colon trial, treatment is selected for recurrence with about Cox's effect", async () => {
  const selection = await selectCovariates(await loadDataset("colon"), { outcomes, margins: ["PH", "PH"] });
  assert.ok(selection.selected[0].includes("rx"));
  // survival's coxph gives −0.497, with a standard error of 0.119.
  const { estimate } = (await selection.fit()).coefficients().toRecords().find(({ term }) => term === "rxLev+5FU");
  assertClose(estimate, -0.497, 0.119);
});

Deno.test("fit() takes the union by default, and a fit of each margin's own set warns if that moves an estimate", async () => {
  const x = normals(600, 6),
    effects = (second, eta) => (i) => [0.5 * x.x1[i] + 0.5 * x.x2[i], 0.5 * x.x1[i] + second * x.x2[i], eta];
  const sound = await selectCovariates(withTimes(x, effects(0, -1)), MODEL), data = withTimes(x, effects(0.3, 1.5));
  assert.deepEqual((await sound.fit()).options.formulas.map((one) => one.includes("x2")), [true, true, false]);
  assert.ok(!warns(await sound.fit({ terms: "selected" }), /terms: "union"/));

  // This metric selects x2 for the first time alone, although it acts on both.
  const metric = ({ covariate, margin, estimate }) =>
    Math.sin(1e6 * estimate) + 9 * (covariate === "x1" || (covariate === "x2" && margin === 1));
  const partial = await brbvs(data, { ...MODEL, metric, replicates: 10, kmax: 4, decoys: 10 });
  assert.deepEqual(sorted(partial.selected), [["x1", "x2"], ["x1"]]);
  assert.ok(warns(await partial.fit(), /effect of "x2" on "t1" would be .* Use fit\(\{ terms: "union" \}\)/));
  const union = await partial.fit({ terms: "union" });
  assertClose(union.logLik, (await fitCopula(data, { ...MODEL, formulas: ["~ x1 + x2", "~ x1 + x2"] })).logLik, 1e-3);
});

Deno.test("a saved joint selection loads whole, and its options reproduce it", async () => {
  const data = plain(), selection = await selectCovariates(data, { ...MODEL, adjust: ["x4"], holdout: 0.2 });
  const text = JSON.stringify(selection), loaded = loadSelection(text, data);
  assert.equal(loaded.summary(), selection.summary());
  assert.deepEqual(loadSelection(selection.toJSON()).credibleSets().toRecords(), selection.credibleSets().toRecords());
  assert.equal((await loaded.fit()).logLik, (await selection.fit()).logLik);
  assert.equal(JSON.stringify(await selectCovariates(data, loaded.options)), text);
  await assertRefuses(() => loadSelection(text, { ...data, x2: data.x3 }), /other values of "x2"/);
});

Deno.test("a joint selection saved in format 1 opens whole", async () => {
  const text = readFileSync(fixturePath("saved/joint_selection_v1.json"), "utf8");
  const selection = loadSelection(text, await readTable(dataPath("scenario_a.csv")));
  assert.deepEqual(sorted(selection.selected), TRUTH);
  assert.deepEqual([selection.inclusion().height, selection.credibleSets().height, (await selection.fit()).n], [
    16,
    4,
    400,
  ]);
});

Deno.test("bad input is refused by name, and a signal stops the search", async () => {
  const data = plain(200, 4), select = (options, own = data) => () => selectCovariates(own, { ...MODEL, ...options });
  await assertRefuses(select({ kmax: 5 }), /no option "kmax"/);
  await assertRefuses(select({ threshold: 1.5 }), /threshold/);
  await assertRefuses(select({ adjust: ["x11"] }), /adjust.*"x11"/);
  await assertRefuses(select({ adjust: ["t1"] }), /part of an outcome/);
  await assertRefuses(select({ cluster: "x1" }), /selection\.fit\(\)/);
  await assertRefuses(select({ covariates: [] }), /no candidate/);
  await assertRefuses(select({ copula: "I", dependence: true }), /no dependence/);
  await assertRefuses(select({}, { ...data, x2: data.x2.with(6, Infinity) }), /"x2" is infinite.*row 7/);
  await assertRefuses(select({}, { ...data, t2: data.t1.map((time) => 2 * time), d2: data.d1 }), /same event/);
  const selection = await select()();
  await assertRefuses(() => selection.frequencies(), /inclusion\(\)/);
  await assertRefuses(() => plotPath(selection), /brbvs/);
  await assertRefuses(() => selection.fit({ terms: "all" }), /terms must be one of/);
  const controller = new AbortController();
  await assert.rejects(select({ signal: controller.signal, onProgress: () => controller.abort() }), {
    name: "AbortError",
  });
  assert.ok(warns(await select({ copula: "C90" })(), /wrong sign/));
});

Deno.test("cross-validation names a row that swamps the gain, and gives a warning of every fold once", async () => {
  const data = plain(300, 4), row = data.t1.findIndex((time) => time > 1);
  data.x2[row] = 12;
  data.x4 = data.x4.map((value, i) => i % 10 ? value : null);
  const validation = await crossValidate(data, { ...MODEL, method: "joint", folds: 3 });
  assert.ok(warns(validation, new RegExp(`predicts row ${row + 1} .*far outlier`)), validation.summary());
  assert.deepEqual(
    validation.warnings.filter((text) => /missing values/.test(text)).map((text) => text.split(":")[0]),
    [
      "Fold 1 (and likewise 2, 3)",
    ],
  );
});

Deno.test("a two-level factor's z has the sign of its coefficient, whichever level is the commoner", async () => {
  for (const share of [0.3, 0.7]) {
    const arm = Array.from({ length: 300 }, (_, i) => i < 300 * share ? "B" : "A");
    const selection = await selectCovariates(withTimes({ arm }, (i) => [arm[i] === "B" ? -1 : 0, 0]), MODEL);
    assert.match(selection.summary(), /arm +>99% +-\d\.\d +yes/);
  }
});
