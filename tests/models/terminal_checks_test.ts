import assert from "node:assert/strict";
import { checkData } from "../../bench/check_designs.ts";
import {
  fitCopula,
  fitMargin,
  kaplanMeier,
  loadDataset,
  loadFit,
  loadSelection,
  ratioTable,
  selectCovariates,
} from "../../mod.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { diagnosticsOf } from "../../lib/view/result.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

// Without those whose two events fall on one day, which the copula reads in its own way.
const colon = (await loadDataset("colon")).toRecords().filter(({ t1, d1, t2, d2 }) => !(t1 === t2 && d1 && d2));
const relapse = { time: "t1", status: "d1", label: "relapse" };
const death = { time: "t2", status: "d2", label: "death", terminal: true };
const formula = "~ rx + age + node4 + sex + obstruct + extent";
const withCode = (result, code) => diagnosticsOf(result).filter((one) => one.code === code);

for (const outcomes of [[relapse, death], [death, relapse]]) {
  Deno.test(`a copula's ratios have the cause-specific ones beside them, with ${outcomes[0].label} first`, async () => {
    const fit = await fitCopula(colon, { outcomes, formulas: [formula, formula] });
    const wording = { per: { age: 10 }, reference: { rx: "Obs" } };
    const alone = (await fitMargin(colon, { outcome: relapse, formula })).ratios(wording).toRecords();
    const equation = outcomes.indexOf(relapse) + 1;
    const { true: own, false: others } = Object.groupBy(
      fit.ratios(wording).toRecords(),
      (row) => row.equation === equation,
    );
    own.forEach((row, j) => assertClose(row.causeSpecific, alone[j].ratio, 1e-6));
    assert.ok(others.every((row) => Number.isNaN(row.causeSpecific)));
    assert.match(ratioTable(fit, wording).summary(), new RegExp(`age, per 10 .* ${alone[2].ratio.toFixed(2)}`));
    assert.deepEqual(loadFit(JSON.stringify(fit)).ratios().toRecords(), fit.ratios().toRecords());
  });
}

Deno.test("the copula warns of exactly the effects that are over a standard error from the cause-specific ones", async () => {
  const fit = await fitCopula(colon, { outcomes: [relapse, death], formulas: [formula, formula], copula: "F" });
  const alone = (await fitMargin(colon, { outcome: relapse, formula })).coefficients().toRecords();
  const far = fit.coefficients().toRecords().filter(({ equation }) => equation === 1)
    .filter(({ estimate, stdError }, j) => j > 0 && Math.abs(estimate - alone[j].estimate) > stdError);
  assert.ok(far.length > 0 && far.length < 7);
  assert.deepEqual(withCode(fit, "cause-specific-differs")[0].values.terms, far.map(({ term }) => term));
  assert.ok(fit.warnings.some((text) => text.includes("fitIllnessDeath")));

  const paired = await fitCopula(colon, {
    outcomes: [relapse, { ...death, terminal: false }],
    formulas: [formula, formula],
  });
  assert.ok(!paired.ratios().columns.includes("causeSpecific"));
});

Deno.test("an incidence that misses Aalen and Johansen's warns, also after loading", async () => {
  const fit = await fitCopula(colon, { outcomes: [relapse, death], formulas: [formula, formula] });
  const patient = [{ rx: "Obs", age: 60, node4: 0, sex: 0, obstruct: 0, extent: 3 }];
  const loaded = loadFit(JSON.stringify(fit));
  const [{ values }] = withCode(loaded.predict(patient, { type: "incidence", times: [365] }), "incidence-misses");
  const averages = fit.standardize({ type: "incidence", times: [values.time] });
  assert.equal(withCode(averages, "incidence-misses").length, 1);
  assertClose(values.model, averages.toRecords()[0].estimate, 0.005);
  const curves = (await kaplanMeier(colon, { outcome: relapse, competing: death })).curves().toRecords();
  assertClose(values.data, curves.findLast(({ time }) => time <= values.time).estimate, 1e-9);
  assert.deepEqual(
    withCode(fit.predict(patient, { type: "survival", margin: 2, times: [365] }), "incidence-misses"),
    [],
  );
});

Deno.test("the incidence of a true copula does not warn", async () => {
  for (const seed of [1, 2, 3]) {
    const { data, options } = checkData({ n: 400, copula: "G0", tau: 0.4, terminal: true }, seed);
    const prediction = (await fitCopula(data, options)).predict(data.slice(0, 1), { type: "incidence", times: [1] });
    assert.deepEqual(withCode(prediction, "incidence-misses"), []);
  }
});

for (const entry of [false, true]) {
  Deno.test(`a drift that both times share is detected${entry ? " after delayed entry" : ""}`, async () => {
    const { data, options } = checkData({ n: 2000, copula: "G0", tau: 0.8, sharedDrift: true, entry }, 1);
    const tests = (await (await fitCopula(data, options)).checkProportional()).toRecords();
    const ofX = tests.filter(({ term }) => term === "x");
    assert.equal(ofX.length, 2);
    assert.ok(ofX.every(({ pValue }) => pValue < 0.001), JSON.stringify(ofX));
  });
}

Deno.test("a copula's selection shows cause-specific z, and warns of a covariate of death chosen for relapse", async () => {
  const { normal, uniform } = randomStream(1, "death's covariate");
  const after = (rate) => -Math.log(uniform()) / rate;
  const data = Array.from({ length: 1000 }, () => {
    const [ofRelapse, ofDeath, noise] = [normal(), normal(), normal()];
    const [relapsed, diedFirst] = [after(0.5 * Math.exp(0.6 * ofRelapse)), after(0.5 * Math.exp(ofDeath))];
    const died = diedFirst < relapsed ? diedFirst : relapsed + after(2 * Math.exp(ofDeath));
    const t2 = Math.min(died, 3);
    return {
      t1: Math.min(relapsed, t2),
      d1: Number(relapsed < t2),
      t2,
      d2: Number(died < 3),
      ofRelapse,
      ofDeath,
      noise,
    };
  });
  const selection = await selectCovariates(data, { outcomes: [relapse, death], copula: "C0", margins: ["PH", "PH"] });
  assert.ok(selection.selected[0].includes("ofDeath"));
  assert.deepEqual(withCode(selection, "cause-specific-selection-differs")[0].values.terms, ["ofDeath"]);
  const alone = await fitMargin(data, { outcome: relapse, formula: "~ ofRelapse + ofDeath" });
  for (const { term, z } of alone.coefficients().toRecords().slice(1)) {
    assert.match(selection.summary(), new RegExp(`${term} +\\S+ +\\S+ +${z.toFixed(1)} +yes`));
  }
  assert.match(selection.summary(), /illness-death model/);
  assert.equal(loadSelection(JSON.stringify(selection)).summary(), selection.summary());
});

Deno.test("a stored selection and fit keep their cause-specific values and the warning on incidence", async () => {
  const stored = (name) => Deno.readTextFileSync(fixturePath(`saved/${name}.json`));
  assert.match(loadSelection(stored("terminal_selection_v2")).summary(), /cause-specific z/);
  const fit = loadFit(stored("terminal_fit_v3"));
  const alone = (await fitMargin(colon, { outcome: relapse, formula: "~ rx + node4" })).ratios().toRecords();
  const node4 = (rows) => rows.find(({ term }) => term === "node4");
  // The stored fit has the few rows too whose events fall on one day.
  assertClose(node4(fit.ratios().toRecords()).causeSpecific, node4(alone).ratio, 0.05);
  const prediction = fit.predict([{ rx: "Obs", node4: 0 }], { type: "incidence", times: [365] });
  assert.equal(withCode(prediction, "incidence-misses").length, 1);
});
