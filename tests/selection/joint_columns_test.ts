import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fitCopula, loadSelection, selectCovariates } from "../../mod.ts";
import { dot, range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { Candidates } from "../../lib/selection/candidates.ts";
import { evenedForm, formText, isUneven } from "../../lib/selection/core/forms.ts";
import { strongestCandidates } from "../../lib/selection/core/strongest.ts";
import { baseOnRows } from "../../lib/selection/core/setup.ts";
import { readOptions } from "../../lib/options.ts";
import { Model } from "../../lib/selection/joint/model.ts";
import { searchJointly } from "../../lib/selection/joint/rounds.ts";
import { searchedCopula } from "../../lib/selection/joint/searched_copula.ts";
import { JOINT_OPTIONS, readJointInput } from "../../lib/selection/joint/select_covariates.ts";
import { candidateTerm, TermColumns } from "../../lib/selection/joint/terms.ts";
import { assertClose } from "../assert.ts";
import { sorted, warns } from "./cases.ts";
import { MODEL, normals, plain, probabilityOf, TRUTH, withTimes } from "./joint_cases.ts";

const NOISE = {
  skewed: (random) => Math.round(Math.exp(2 + 2 * random.normal())),
  zeroInflated: (random) => random.uniform() < 0.8 ? 0 : Math.ceil(Math.exp(1 + 1.5 * random.normal())),
  outliers: (random) => (5 + random.normal()) * (random.uniform() < 0.005 ? 10 : 1),
  rare: (random) => Number(random.uniform() < 0.015),
  cauchy: (random) => random.normal() / random.normal(),
  gaps: (random) => random.uniform() < 0.4 ? null : Math.exp(random.normal()),
};

function candidatesOf(columns, levels) {
  const rows = columns[0].length;
  const read = (ids, out) => ids.forEach((id, k) => out.set(columns[id], k * rows));
  return new Candidates(
    { names: columns.map((_, j) => `x${j}`), levels, read },
    rows,
    Int32Array.from(range(0, rows)),
    0,
    1,
  );
}

/** By margin, each printed row's name and z. */
function printedZ(selection) {
  return selection.summary().split(/^Margin \d/m).slice(1).map((table) =>
    [...table.matchAll(/^ {2}(\S.*?) +[<>]?\d+% +(-?[\d.]+) /gm)].map(([, name, z]) => ({ name, z: Number(z) }))
  );
}

Deno.test("awkward noise columns leave a clear selection as it is", async () => {
  const data = plain(250, 3);
  const cases = fc.tuple(fc.subarray(Object.keys(NOISE), { minLength: 2 }), fc.nat());
  await fc.assert(
    fc.asyncProperty(cases, async ([kinds, seed]) => {
      const random = randomStream(seed);
      const noise = range(0, 80).map((j) => [`noise${j}`, data.x1.map(() => NOISE[kinds[j % kinds.length]](random))]);
      const selection = await selectCovariates({ ...data, ...Object.fromEntries(noise) }, MODEL);
      assert.deepEqual(sorted(selection.selected), TRUTH);
    }),
    { seed: 1, numRuns: 6, endOnFailure: true },
  );
});

Deno.test("a rare column's probability is that of a full fit, not of its forecast", async () => {
  const data = plain(200, 3);
  const random = randomStream(2);
  for (let j = 0; j < 60; j++) data[`noise${j}`] = data.x1.map(() => NOISE.rare(random));
  const input = await readJointInput(data, readOptions(MODEL, JOINT_OPTIONS, "test"));
  const { problem, candidates } = baseOnRows(input, input.usable);
  const { model, signals } = await searchJointly({
    searched: searchedCopula(problem, input.open),
    candidates,
    pause() {},
  });
  let checked = 0;
  for (const explanations of signals.slice(model.signals.length)) {
    const none = 1 - explanations.reduce((sum, { probability }) => sum + probability, 0);
    for (const explanation of explanations.filter(({ probability }) => probability > 0.012)) {
      const wider = await Model.fit(model.space, [...model.signals, explanation], model);
      assertClose(Math.log(explanation.probability / none) - wider.logPosterior + model.logPosterior, 0, 0.03);
      checked++;
    }
  }
  assert.ok(checked >= 2, `${checked}`);
});

Deno.test("every printed z is that of a fit, even for skewed noise", async () => {
  const data = plain(200, 3);
  const random = randomStream(5);
  for (let j = 0; j < 60; j++) data[`noise${j}`] = data.x1.map(() => NOISE.skewed(random));
  const selection = await selectCovariates(data, MODEL);
  for (const [margin, rows] of printedZ(selection).entries()) {
    assert.ok(rows.some(({ name }) => name.includes("noise")));
    for (const { name, z } of rows) {
      const formulas = [0, 1].map((own) => `~ ${[...new Set([...selection.selected[own], name])].join(" + ")}`);
      const { estimate, stdError } = (await fitCopula(data, { ...MODEL, formulas })).coefficients().toRecords()
        .find(({ equation, term }) => equation === margin + 1 && term === name);
      assertClose(z - estimate / stdError, 0, 0.25, name);
    }
  }
});

Deno.test("a count is selected in the form in which it acts, and its fit, predictions and saved copy keep that", async () => {
  const x = normals(400, 4);
  x["cell count"] = x.x1.map((z) => Math.round(Math.exp(1 + 1.5 * z)));
  x.dose = x.x2.map((z) => Math.exp(0.8 * z));
  delete x.x1;
  delete x.x2;
  const data = withTimes(x, (i) => [0.5 * Math.log1p(x["cell count"][i]), 0.5 * x.dose[i]]);
  const selection = await selectCovariates(data, MODEL);
  assert.deepEqual(selection.selected, [["cell count"], ["dose"]]);
  const forms = selection.inclusion().toRecords().filter(({ selected }) => selected).map(({ form }) => form);
  assert.deepEqual([forms, selection.inclusion().height, selection.credibleSets().height], [
    ["log(cell count + 1)", "dose"],
    8,
    2,
  ]);
  assert.match(selection.summary(), /log\(cell count \+ 1\) +>99%/);

  const fit = await loadSelection(JSON.stringify(selection), data).fit();
  const formula = "~ logged + dose";
  const byHand = await fitCopula({ ...data, logged: x["cell count"].map(Math.log1p) }, {
    ...MODEL,
    formulas: [formula, formula],
  });
  assertClose(fit.logLik, byHand.logLik, 1e-6);
  const survival = (own, row) => own.predict([{ ...row, dose: 1 }], { times: [0.5] }).toRecords()[0].estimate;
  assertClose(survival(fit, { "cell count": 20 }), survival(byHand, { logged: Math.log(21) }), 1e-6);
});

Deno.test("wild values are clipped, and the fit takes the same limits", async () => {
  const x = normals(400, 3);
  const data = withTimes(x, (i) => [0.6 * x.x1[i], 0]);
  data.x1 = x.x1.map((value, i) => i % 100 === 0 ? -999 : value);
  const selection = await selectCovariates(data, MODEL);
  assert.deepEqual(selection.selected, [["x1"], []]);
  assert.match((await selection.fit()).options.formulas[0], /^~ pmin\(pmax\(x1, -[45][.\d]*\), [45][.\d]*\)$/);
});

Deno.test("which columns get a second form", () => {
  const z = Float64Array.from(normals(1000, 1).x1);
  const formOf = (values, everyRow) => {
    const form = isUneven(values) && evenedForm(values, everyRow);
    return form ? formText("x", form) : "x";
  };
  assert.equal(formOf(z), "x");
  assert.equal(formOf(z.map((value) => (value > 1.5) + (value > 2.5))), "x");
  assert.equal(formOf(z.map(Math.exp)), "log(x)");
  assert.equal(formOf(z.map((value) => Math.floor(Math.exp(value)) / 4)), "log(x + 0.25)");
  // A zero in a row that only the fit will see.
  assert.equal(formOf(z.map((value) => Math.ceil(Math.exp(value))), Float64Array.of(0, 1, 5)), "log(x + 1)");
  // The quartiles are 250 and 750.
  assert.equal(formOf(z.map((_, i) => i < 999 ? i : 1e6)), "pmin(pmax(x, -1250), 2250)");
});

Deno.test("a pass scores a skewed candidate as its logarithm", async () => {
  const { x1, x2 } = normals(500, 2);
  const weights = [Float64Array.from(x1, (value, i) => value + x2[i])];
  const { ranked } = await strongestCandidates(candidatesOf([x1, x1.map((value) => Math.exp(3 * value))]), weights, 2);
  assertClose(ranked[0].score / ranked[1].score, 1, 1e-9);
});

Deno.test("a complete proxy does not win over a covariate with gaps", async () => {
  const x = normals(800, 6);
  x.x2 = x.x2.map((own, i) => 0.8 * x.x1[i] + 0.6 * own);
  const data = withTimes(x, (i) => [0.7 * x.x1[i], 0.7 * x.x1[i]]);
  data.x1 = x.x1.map((value, i) => i % 5 < 2 ? null : value);
  // It is closer to x1 than the proxy is, but is missing in the same rows.
  data.x3 = data.x1.map((value, i) => value === null ? null : value + 0.5 * x.x3[i]);
  const selection = await selectCovariates(data, MODEL);
  assert.deepEqual(selection.selected, [["x1"], ["x1"]]);
  assert.ok(probabilityOf(selection, 1, "x2") < 0.05);
  assert.ok(
    warns(selection, /640 missing values in 2 covariates were estimated from the other covariates.*can mislead/),
  );
});

Deno.test("a gap gets the value that a candidate and a column of adjust imply", async () => {
  const { x1, x2, x3 } = normals(200, 3);
  const sum = x1.map((value, i) => 5 + 2 * value - x2[i]);
  const isGap = (i) => i % 4 === 0 && Math.abs(sum[i] - 5) < 3;
  const candidates = candidatesOf([sum.map((value, i) => isGap(i) ? NaN : value), x1, x3, sum]);
  const columns = new TermColumns(candidates, { isFull: true, adjusting: [Float64Array.from(x2)] });
  for (const id of [0, 1, 2]) await columns.mainTerms(id);
  const [[filled], [whole]] = [
    await columns.of(candidateTerm("linear", 0)),
    await columns.of(candidateTerm("linear", 3)),
  ];
  filled.forEach((value, i) => assertClose(value, whole[i], 1e-9));
});

Deno.test("a factor's columns are centred and orthonormal, with gaps and an empty level", async () => {
  const codes = range(0, 300).map((i) => i % 37 === 0 ? NaN : Math.floor(Math.sqrt(i)));
  const columns = await new TermColumns(candidatesOf([codes], [19])).of(candidateTerm("linear", 0));
  assert.equal(columns.length, new Set(codes).size - 2);
  for (const a of columns) {
    assertClose(a.reduce((sum, value) => sum + value), 0, 1e-9);
    for (const b of columns) assertClose(dot(a, b) / 300, Number(a === b), 1e-12);
  }
});

Deno.test("a factor of many levels is selected if it acts, and otherwise changes nothing", async () => {
  const x = normals(900, 2);
  const effects = normals(30, 1, 2).x1;
  const data = withTimes(x, (i) => [0.5 * x.x1[i] + 0.5 * effects[i % 30], 0.5 * x.x1[i]]);
  data.site = x.x1.map((_, i) => `s${i % 30}`);
  data.ward = x.x1.map((_, i) => `w${i % 41}`);
  const selection = await selectCovariates(data, { ...MODEL, margins: undefined });
  assert.deepEqual(sorted(selection.selected), [["site", "x1"], ["x1"]]);
});
