import assert from "node:assert/strict";
import { ratioTexts } from "../../lib/models/ratios.ts";
import { fitCopula, fitMargin, loadDataset, loadFit, plotRatios, ratioTable, selectCovariates } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { textOf } from "../charts/examples.ts";

const data = await loadDataset("colon"), outcome = { time: "t2", status: "d2", label: "death", unit: "days" };
const fitOf = (formula, link = "PH") => fitMargin(data, { outcome, formula, link });
const ratiosOf = (fit, options) => Object.fromEntries(fit.ratios(options).toRecords().map((row) => [row.term, row]));
const linesOf = (result) => result.summary().split("\n").map((line) => line.replace(/(?<=\S) +/g, " "));

/** From predicted survival, not from coefficients: the ratio of cumulative hazards, or of the odds of the event. */
function predictedRatio(fit, link, subject, change) {
  const rows = [subject, { ...subject, ...change }];
  const [before, after] = fit.predict(rows, { type: "survival", times: [700] }).getColumn("estimate").toArray()
    .map((survival) => link === "PH" ? -Math.log(survival) : (1 - survival) / survival);
  return after / before;
}

const assertNear = (actual, expected) => assert.ok(Math.abs(actual / expected - 1) < 1e-8, `${actual}, ${expected}`);

Deno.test("a ratio is that of two subjects' predicted hazards or odds, per step", async () => {
  for (const link of ["PH", "PO"]) {
    const fit = await fitOf("~ rx + age + s(nodes)", link), subject = { rx: "Lev", age: 50, nodes: 3 };
    const ratios = ratiosOf(fit, { per: { age: "10 years" }, level: 0.9 });
    assert.deepEqual(Object.keys(ratios), ["rxLev+5FU", "rxObs", "age"]);
    assertNear(ratios.age.ratio, predictedRatio(fit, link, subject, { age: 60 }));
    assertNear(ratios.rxObs.ratio, predictedRatio(fit, link, subject, { rx: "Obs" }));
    const { stdError, pValue } = fit.coefficients().toRecords().find(({ term }) => term === "age");
    assertNear(ratios.age.upper / ratios.age.lower, Math.exp(2 * 1.6448536269514722 * 10 * stdError));
    assert.equal(ratios.age.pValue, pValue);
  }
});

Deno.test("under an interaction, each ratio holds where its label says", async () => {
  const fit = await fitOf("~ rx * age"), per = { age: 10 }, ratios = ratiosOf(fit, { per });
  const ageIn = (rx) => predictedRatio(fit, "PH", { rx, age: 50 }, { age: 60 });
  assertNear(ratios.age.ratio, ageIn("Lev"));
  assertNear(ratios["rxObs:age"].ratio, ageIn("Obs") / ageIn("Lev"));
  assertNear(ratios.rxObs.ratio, predictedRatio(fit, "PH", { rx: "Lev", age: 0 }, { rx: "Obs" }));
  assert.match(
    ratioTable(fit, { per }).summary(),
    /rx \(at age = 0\)[^]*age, per 10 \(at rx = Lev\)[^]*rx: Obs × age, per 10 [^]*ratio of ratios/,
  );
  assert.match(fit.summary(), /The ratio of age holds at rx = Lev\./);

  const nested = await fitOf("~ rx + rx:age");
  assertNear(ratiosOf(nested)["rxObs:age"].ratio, predictedRatio(nested, "PH", { rx: "Obs", age: 50 }, { age: 51 }));
  assert.match(ratioTable(nested).summary(), /age \(at rx = Obs\)/);
  assert.doesNotMatch(ratioTable(nested).summary(), /ratio of ratios/);
});

Deno.test("a covariate that acts through several terms has no ratio, and the others keep theirs", async () => {
  for (
    const formula of [
      "~ age + I(age^2) + nodes",
      "~ age + offset(log(age)) + nodes",
      "~ I(age > 60) + s(age) + nodes",
      "~ ns(age, df = 2) * sex + nodes",
      "~ age + age:log(t2) + nodes",
      "~ age + s(t2, by = age) + nodes",
    ]
  ) {
    const fit = await fitOf(formula), { nodes, ...others } = ratiosOf(fit);
    assert.ok(
      nodes.ratio > 1 && Object.values(others).every(({ ratio, pValue }) => !(ratio > 0) && pValue > 0),
      formula,
    );
    assert.match(fit.summary(), /No single ratio describes/);
    assert.doesNotMatch(plotRatios(fit, { caption: "" }).toSVG(), />[^<]*age/);
  }
});

Deno.test("neither a probit margin nor the dependence has ratios", async () => {
  const outcomes = [{ time: "t1", status: "d1", label: "relapse" }, outcome];
  const fit = await fitCopula(data, { outcomes, margins: ["probit", "PO"], formulas: ["~ age", "~ age", "~ age"] });
  assert.deepEqual(fit.ratios().getColumn("equation").toArray(), [2]);
  assert.deepEqual(fit.summary().match(/\w+ ratio/g), ["odds ratio"]);
  assert.match(textOf(plotRatios(fit).toSVG()), /relapse A probit margin has no ratios.*Odds ratio/);
  const probit = await fitOf("~ age", "probit");
  await assertRefuses(() => ratiosOf(probit), /probit margin has no/);
});

Deno.test("the table and the chart have reference rows, labels and units", async () => {
  const fit = await fitOf('~ relevel(rx, ref = "Obs") + age + strata(sex)');
  const options = { per: { age: "10 years" }, labels: { rx: "Treatment", age: "Age" } };
  const [, treated, age] = Object.values(ratiosOf(fit, { per: options.per }))
    .map(({ ratio, lower, upper }) => `${ratio.toFixed(2)} (${lower.toFixed(2)} to ${upper.toFixed(2)})`);
  const lines = linesOf(ratioTable(fit, options));
  assert.deepEqual(lines.slice(2, 5), ["Covariate death: hazard ratio (95% CI) p", "Treatment", "  Obs 1 (reference)"]);
  assert.ok(lines[6].startsWith(`  Lev+5FU ${treated} 0.00`) && lines[7].startsWith(`Age, per 10 years ${age}`));
  assert.match(fit.summary(), /Times in days: [^]*strata\(sex\): 2 baselines[^]*Reference level: rx "Obs"\./);

  const svg = plotRatios(fit, options).toSVG();
  assert.match(textOf(svg), /Treatment: Obs Treatment: Lev Treatment: Lev\+5FU Age, per 10 years 1 \(reference\)/);
  // On a log axis, an interval is symmetric about its estimate.
  const dots = [...svg.matchAll(/<circle[^>]* cx="(.*?)"/g)].map(([, x]) => Number(x));
  const middles = [...svg.matchAll(/<line[^>]* x\d="([^"]*)" x\d="([^"]*)"/g)].map(([, a, b]) => a / 2 + b / 2);
  assert.equal(dots.length, 4);
  assert.ok(dots.every((x) => middles.some((middle) => Math.abs(middle - x) <= 0.11)));
});

Deno.test("another reference level gives the ratios of a fit with that level first", async () => {
  const [fit, relevelled] = [await fitOf("~ age + rx"), await fitOf('~ age + relevel(rx, ref = "Obs")')];
  const reference = { rx: "Obs" },
    expected = relevelled.ratios().toRecords(),
    rows = fit.ratios({ reference }).toRecords();
  assert.deepEqual(rows.map(({ term }) => term), ["age", "rxLev", "rxLev+5FU"]);
  for (const [i, row] of rows.entries()) {
    for (const key of ["ratio", "lower", "upper", "pValue"]) {
      assert.ok(Math.abs(row[key] / expected[i][key] - 1) < 1e-5);
    }
  }
  assert.equal(ratioTable(fit, { reference }).summary(), ratioTable(relevelled).summary());
  await assertRefuses(() => fit.ratios({ reference: { rx: "obs" } }), /Did you mean "Obs"/);
  await assertRefuses(() => fit.ratios({ reference: { age: 50 } }), /not a factor/);
  const interacting = await fitOf("~ rx * age");
  await assertRefuses(() => interacting.ratios({ reference }), /relevel\(rx, ref = "Obs"\)/);
});

Deno.test("a column's label is used inside its transform, unless the term has its own", async () => {
  const fit = await fitOf("~ log(nodes + 1)"), tableWith = (labels) => ratioTable(fit, { labels }).summary();
  assert.match(tableWith({ nodes: "Positive nodes" }), /\nlog\(Positive nodes \+ 1\) /);
  assert.match(tableWith({ nodes: "Positive nodes", "log(nodes + 1)": "Log nodes" }), /\nLog nodes /);
});

Deno.test("a step must be a positive number, for a numeric term", async () => {
  const fit = await fitOf("~ rx + age + log(nodes + 1)");
  await assertRefuses(() => ratiosOf(fit, { per: { agee: 10 } }), /Did you mean "age"/);
  await assertRefuses(() => ratiosOf(fit, { per: { nodes: 10 } }), /"log\(nodes \+ 1\)"/);
  await assertRefuses(() => ratiosOf(fit, { per: { rx: 2 } }), /not a numeric term/);
  await assertRefuses(() => ratiosOf(fit, { per: 10 }), /per must be an object/);
  for (const age of [0, -1, NaN, "ten", "1,5 mg", "1 000 mg", ""]) {
    await assertRefuses(() => ratiosOf(fit, { per: { age } }), /per\.age must be/);
  }
});

Deno.test("a ratio is rounded no further than its interval allows", () => {
  const texts = (estimate, lower, upper) => ratioTexts({ estimate, lower, upper }).join(", ");
  assert.equal(texts(0.99968, 0.99949, 0.99987), "0.9997, 0.9995 to 0.9999");
  assert.equal(texts(2.468, 0.004321, 1410.2), "2.47, 0.0043 to 1410");
  assert.equal(texts(1e-9, 0, Infinity), "1.0e-9, 0 to Inf");
});

Deno.test("per and reference may name a candidate that a selection left out, and nothing else", async () => {
  const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
  const rows = data.head(300).toRecords().map((row, i) => ({ ...row, side: i % 2 ? "left" : "right", coin: i % 7 }));
  const options = { outcomes, covariates: ["node4", "side", "coin"], copula: "F", margins: ["PH", "PH"], workers: 1 };
  const fit = await (await selectCovariates(rows, options)).fit();
  assert.deepEqual([...new Set(fit.ratios().getColumn("term").toArray())], ["node4"]);
  const leftOut = { per: { coin: 2 }, reference: { side: "right" } };
  for (const own of [fit, loadFit(JSON.stringify(fit))]) {
    assert.equal(ratioTable(own, leftOut).summary(), ratioTable(fit).summary());
  }
  await assertRefuses(() => ratioTable(fit, { per: { age: 10 } }), /"age", which is not a numeric term/);
  await assertRefuses(() => ratioTable(fit, { reference: { node4: 1 } }), /"node4", which is not a factor/);
});
