/** The numbers in a report, against the public functions and counts made by hand. */
import assert from "node:assert/strict";
import { fitCopula, fitIllnessDeath, fitMargin, kaplanMeier, loadDataset, pivotPairs, report } from "../../mod.ts";
import { reloaded, textOf } from "../charts/examples.ts";
import { sectionOf, tableOf } from "./pages.ts";

const RECURRENCE = { time: "t1", status: "d1", label: "recurrence", unit: "days" };
const DEATH = { time: "t2", status: "d2", label: "death", unit: "days", terminal: true };
// An event on the day of death would count as death alone.
const colon = (await loadDataset("colon")).toRecords().filter(({ t1, d1, t2 }) => !d1 || t1 < t2).slice(0, 400)
  .map(({ rx, age, ...rest }) => ({ ...rest, "Study arm": rx, "Age (y)": age }));
const FORMULA = "~ `Study arm` + `Age (y)` + node4";
const WORDING = {
  data: colon,
  by: "Study arm",
  per: { "Age (y)": "10 years" },
  reference: { "Study arm": "Obs" },
  labels: { "Age (y)": "Age", node4: "Over four nodes" },
};
const ratiosOf = (fit) => fit.ratios({ per: WORDING.per, reference: WORDING.reference }).toRecords();
const cellOf = ({ ratio, lower, upper }) => `${ratio.toFixed(2)} (${lower.toFixed(2)} to ${upper.toFixed(2)})`;
const percents = (...shares) => {
  const [middle, from, to] = shares.map((share) => (100 * share).toFixed(1).replace("-", "−"));
  return `${middle} (${from} to ${to})`;
};
const rowOf = (rows, name) => rows.find(([first]) => first === name).slice(1);

const fit = await fitIllnessDeath(colon, { outcomes: [RECURRENCE, DEATH], formula: FORMULA });
const { html } = await report({ fit, ...WORDING });

Deno.test("the first page gives the ratios of each transition and of overall survival, in the user's words", async () => {
  const summary = sectionOf(html, "summary");
  const overall = await fitMargin(colon, { outcome: { ...DEATH, terminal: false }, formula: FORMULA });
  const findings = summary.split(/Recurrence:|Death without recurrence:|Death after recurrence:|Overall survival/)
    .slice(1);
  const arms = [...ratiosOf(fit), ...ratiosOf(overall)].filter(({ term }) => term.endsWith("Lev+5FU"));
  assert.deepEqual(
    findings.map((own) => own.includes("for Study arm, the hazard ratio against Obs was")),
    Array(4).fill(true),
  );
  arms.forEach((arm, i) => assert.ok(findings[i].includes(`${cellOf(arm)} for Lev+5FU`), findings[i]));
  assert.deepEqual(rowOf(tableOf(html, "Hazard ratios for overall"), "Lev+5FU")[0], cellOf(arms[3]));
  assert.doesNotMatch(
    textOf(html.replace(/<style>[^]*<\/style>/, "")),
    /`|node4|Age \(y\)|armLev|log\(|fit[A-Z(]|<0\.0001/,
  );
  assert.match(sectionOf(html, "methods"), /illness-death model.*Study arm, Age and Over four nodes/);
});

Deno.test("the coefficients have the reference level and the steps of the ratios", () => {
  const rows = tableOf(html, "Coefficients");
  const [, arm, age] = ratiosOf(fit).map(({ ratio }) => Math.log(ratio).toPrecision(3).replace("-", "−"));
  assert.equal(rowOf(rows, "Study arm: Lev+5FU, against Obs")[0], arm);
  assert.equal(rowOf(rows, "Age, per 10 years")[0], age);
});

Deno.test("the diagram counts the subjects who took each way", () => {
  const count = (first, last) => colon.filter(({ d1, d2 }) => d1 === first && d2 === last).length;
  const [neither, eventOnly, deathOnly, both] = [count(0, 0), count(1, 0), count(0, 1), count(1, 1)];
  const diagram = textOf(html.match(/<title>The states[^]*?<\/svg>/)[0]);
  const boxes = `n = 400 ${neither} stayed n = ${eventOnly + both} ${eventOnly} stayed n = ${deathOnly + both}`;
  assert.ok(
    diagram.endsWith(`Neither event Recurrence Death ${boxes} ${eventOnly + both} ${deathOnly} ${both} `),
    diagram,
  );
});

Deno.test("risks at 1, 3 and 5 years are those of kaplanMeier and of standardize", async () => {
  const times = [365, 1095, 1825];
  const observed = tableOf(html, "Observed events");
  const curves = await kaplanMeier(colon, { outcome: DEATH, by: "Study arm" });
  const atFive = curves.curves({ times: [1825] }).toRecords();
  assert.deepEqual(observed.at(-1), [
    "Risk by 1825 days (5 years), %",
    ...atFive.map(({ estimate, lower, upper }) => percents(1 - estimate, 1 - upper, 1 - lower)),
  ]);

  const rows = tableOf(html, "Absolute risks");
  const read = (options, measure) =>
    fit.standardize({ treatment: "Study arm", values: ["Obs", "Lev+5FU"], times, ...options }).toRecords()
      .find((one) => one.measure === measure && one.group === "Lev+5FU" && one.time === 1825);
  const incidence = read({ type: "incidence", margin: 1 }, "average");
  const gain = read({ margin: 2 }, "difference");
  assert.equal(rows[5][2], percents(incidence.estimate, incidence.lower, incidence.upper));
  assert.deepEqual(rows.at(-1).slice(2), [percents(-gain.estimate, -gain.upper, -gain.lower), "reference"]);
});

Deno.test("a copula's ratios stand beside those of each outcome alone, flagged past a standard error", async () => {
  const outcomes = [RECURRENCE, DEATH];
  const joint = await fitCopula(colon, { outcomes, formulas: [FORMULA, FORMULA], copula: "F" });
  const rows = tableOf((await report({ fit: joint, ...WORDING })).html, "Hazard ratios");
  const flags = [];
  for (const [i, outcome] of outcomes.entries()) {
    const alone = ratiosOf(await fitMargin(colon, { outcome: { ...outcome, terminal: false }, formula: FORMULA }));
    const own = ratiosOf(joint).filter(({ equation }) => equation === i + 1);
    ["Lev", "Lev+5FU", "Age, per 10 years", "Over four nodes"].forEach((name, j) => {
      const differs = Math.abs(Math.log(alone[j].ratio / own[j].ratio)) > Math.log(own[j].upper / own[j].ratio) / 1.96;
      flags.push(differs);
      assert.equal(rowOf(rows, name)[3 * i + 2], `${differs ? "† " : ""}${alone[j].ratio.toFixed(2)}`);
    });
  }
  assert.equal(new Set(flags).size, 2);
});

Deno.test("the first page gives Kendall's tau of each group, and pairs are called by their columns' labels", async () => {
  const long = (await loadDataset("retinopathy")).toRecords().flatMap(({ t1, d1, t2, d2, type }, Patient) => [
    { Patient, Eye: "treated", Onset: type, Blindness: t1, Blind: d1 },
    { Patient, Eye: "untreated", Onset: type, Blindness: t2, Blind: d2 },
  ]);
  const data = pivotPairs(long, { id: "Patient", by: "Eye" });
  const outcomes = [1, 2].map((i) => ({ time: `Blindness_${i}`, status: `Blind_${i}`, unit: "months" }));
  const fit = await fitCopula(data, { outcomes, formulas: ["~ 1", "~ 1", "~ Onset"], copula: "F" });
  const taus = fit.predict({ Onset: ["adult", "juvenile"] }, { type: "tau" }).toRecords()
    .map(({ estimate, lower, upper }) => [estimate, lower, upper].map((tau) => tau.toFixed(2).replace("-", "−")));
  const [adult, juvenile] = taus.map(([tau, from, to], i) => `${tau} (${i === 0 ? "95% CI " : ""}${from} to ${to})`);
  const pages = [await report({ fit, data }), await report({ fit: reloaded(fit) })].map(({ html }) => html);
  for (const page of pages) {
    assert.ok(sectionOf(page, "summary").includes(`${adult} for adult and ${juvenile} for juvenile`));
  }
  assert.match(sectionOf(pages[0], "summary"), /197 pairs.*for Blindness \(treated\)/);
  assert.doesNotMatch(textOf(pages[0]), /_[12]|identifier/);
});

Deno.test("the model's curves follow by, though it is not in the model", async () => {
  const fit = await fitMargin(colon, { outcome: DEATH, formula: "~ `Age (y)`" });
  const [chart] = (await report({ fit, data: colon, by: "sex" })).html.match(/<svg[^]*?<\/svg>/);
  const men = colon.filter(({ sex }) => sex === 1).length;
  assert.match(
    textOf(chart),
    new RegExp(`0 \\(${400 - men} subjects\\) 1 \\(${men} subjects\\).*Probability of survival`),
  );
});

Deno.test("a warning is told once: a serious one on the first page, and a note in the appendix", async () => {
  const data = colon.slice(0, 60).map((row, i) => ({ ...row, node4: i === 0 ? null : row.node4 }));
  const fit = await fitIllnessDeath(data, { outcomes: [RECURRENCE, DEATH], formula: `${FORMULA} + sex + obstruct` });
  assert.ok(fit.warnings.filter((warning) => /too few/.test(warning)).length > 1);
  const { html, warnings } = await report({ fit, data });
  for (const warning of fit.warnings) assert.ok(warnings.includes(warning));
  assert.equal(textOf(html).match(/too few for the standard errors/g).length, 1);
  assert.match(sectionOf(html, "summary"), /Recurrence:.*too few.*Likewise for "death/);
  assert.match(sectionOf(html, "appendix"), /1 of 60 rows/);
  assert.doesNotMatch(sectionOf(html, "summary"), /1 of 60 rows/);
});

Deno.test("risks are not adjusted for a covariate that one group lacks a value of", async () => {
  const data = colon.map((row) => ({ ...row, node4: row["Study arm"] === "Obs" ? 0 : row.node4 }));
  const fit = await fitMargin(data, { outcome: DEATH, formula: FORMULA });
  const { html } = await report({ fit, ...WORDING, data, times: [1000] });
  const [own] = fit.standardize({ times: [1000] }, data.filter((row) => row["Study arm"] === "Obs")).toRecords();
  assert.equal(tableOf(html, "Absolute risks").at(-1).at(-1), percents(1 - own.estimate, 1 - own.upper, 1 - own.lower));
  assert.match(textOf(html), /not adjusted for the other covariates, as some values of Over four nodes/);
});

Deno.test("a term beside its interaction is not said to have no effect, and a probit term has a direction", async () => {
  const data = await loadDataset("colon");
  const fit = await fitMargin(data, { outcome: DEATH, formula: "~ rx * sex + node4", link: "probit" });
  const summary = sectionOf((await report({ fit })).html, "summary");
  assert.match(
    summary,
    /effect of node4 \(earlier events at higher values, p < 0.001\) and rx × sex \(p = 0.0\d+\)\. The observed/,
  );
});

Deno.test("a ratio that diverges is given no figure, and a warning names a term in words", async () => {
  const data = colon.map((row, i) => ({
    ...row,
    rare: i % 20 === 0 && !row.d2 ? "yes" : "no",
    ward: i < 12 ? "A" : "B",
  }));
  const fit = await fitMargin(data, { outcome: DEATH, formula: "~ rare + strata(ward)" });
  const { html } = await report({ fit, data, by: "rare" });
  assert.deepEqual(rowOf(tableOf(html, "Hazard ratios"), "yes"), ["not estimable", ""]);
  assert.match(
    sectionOf(html, "summary"),
    /no ratio could be estimated for rare.*"ward" has fewer than 10/,
  );

  // Robust errors are tiny there, and those of the model vast. Neither tells whether there is an effect.
  for (const robust of [false, true]) {
    const beside = await fitMargin(data, { outcome: DEATH, formula: "~ rare + node4", robust });
    const summary = sectionOf((await report({ fit: beside })).html, "summary");
    assert.match(summary, /Death: for node4, [^:]*\)\. No ratio could be estimated for rare, as when/);
  }
});

Deno.test("a report of Fine and Gray's model names both events where they came at one time", async () => {
  const outcome = { time: "t1", status: "d1", label: "relapse" };
  const competing = { time: "t2", status: "d2", label: "death" };
  const { html } = await report({ fit: await fitMargin(await loadDataset("colon"), { outcome, competing }) });
  assert.match(html, /In 5, both came at one time, which counts as death without relapse/);
});
