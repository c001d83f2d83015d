/** What the charts draw is read back from their SVG, and compared with predictions and with the data. */
import assert from "node:assert/strict";
import { stateOf } from "../../lib/models/fit.ts";
import { meanSurvival } from "../../lib/charts/mean_curves.ts";
import { standardError } from "../../lib/inference/delta.ts";
import { Predictor } from "../../lib/prediction/predictor.ts";
import {
  fitCopula,
  fitMargin,
  plotCoefficients,
  plotConditionalSurvival,
  plotEffects,
  plotJointSurvival,
  plotResiduals,
  plotSurvival,
} from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { drawn } from "./drawn.ts";
import { eyeFit, eyes, mixedFit, OUTCOMES, reloaded, textOf } from "./examples.ts";

const column = (frame, name) => frame.getColumn(name).toArray();
const PATIENT = { type: "adult", risk: 10, laser: "xenon", age: 30 };

function assertCurve(points, expected, tolerance = 1e-3) {
  assert.ok(points.length > 30);
  points.forEach(([time, value], i) => assertClose(value, expected[i], tolerance, `at ${time}`));
}

Deno.test("the curve and band of a whole profile are those of predict, for a loaded fit too", async () => {
  const fit = reloaded(await eyeFit());
  for (const margin of [1, 2]) {
    const draw = (axes) => plotSurvival(fit, { ...axes, margin, profiles: [PATIENT], level: 0.8 });
    const [line] = drawn("line", draw, [0, 80], [0, 1]), [band] = drawn("area", draw, [0, 80], [0, 1]);
    const expected = fit.predict([PATIENT], { margin, times: line.map(([time]) => time), level: 0.8 });
    assertCurve(line, column(expected, "estimate"));
    assertCurve(band, [...column(expected, "upper"), ...column(expected, "lower").reverse()]);
  }
});

Deno.test("a partial profile's curve and steps rest on the same subjects", async () => {
  const fit = await eyeFit(), adults = (await eyes()).toRecords().filter(({ type }) => type === "adult");
  const draw = (axes) => plotSurvival(fit, { ...axes, margin: 2, profiles: [{ type: "adult" }] });
  const [steps, line] = drawn("line", draw, [0, 80], [0, 1]);
  assertCurve(
    line,
    line.map(([time]) => fit.predict(adults, { margin: 2, times: [time] }).getColumn("estimate").mean()),
  );
  const last = adults.toSorted((a, b) => a.t2 - b.t2 || b.d2 - a.d2)
    .reduce((survival, { d2 }, i) => survival * (1 - d2 / (adults.length - i)), 1);
  assertClose(steps.at(-1)[1], last, 1e-4);
  assert.match(textOf(draw({}).toSVG()), new RegExp(`\\(${adults.length} subjects\\).*Kaplan–Meier.*type = adult`));
});

Deno.test("weights count as repeated rows in the curve and the steps", async () => {
  const rows = (await eyes()).toRecords().map((row) => ({ ...row, copies: row.risk > 9 ? 3 : 1 }));
  const options = { outcome: OUTCOMES[1], formula: "~ risk" };
  const fits = [
    await fitMargin(rows, { ...options, weights: "copies" }),
    await fitMargin(rows.flatMap((row) => Array(row.copies).fill(row)), options),
  ];
  const [weighted, repeated] = fits
    .map((fit) => drawn("line", (axes) => plotSurvival(fit, { ...axes, profiles: [{}] }), [0, 80], [0, 1]).flat());
  assertCurve(weighted, repeated.map(([, value]) => value));
});

Deno.test("the band of a mean curve agrees with finite differences in the coefficients", async () => {
  const { fitted: { design, estimate }, observed: { problem } } = stateOf(await eyeFit());
  const weights = Float64Array.from({ length: design.rows }, (_, row) => 1 + row % 3),
    logLog = (s) => Math.log(-Math.log(s));
  const at = (coefficients) =>
    meanSurvival(
      new Predictor(design, { ...estimate, coefficients }),
      1,
      problem.margins[1].covariates,
      weights,
      [30],
    )[0];
  const moved = (j, step) => logLog(at(estimate.coefficients.with(j, estimate.coefficients[j] + step)).estimate);
  const gradient = estimate.coefficients.map((_, j) => (moved(j, 1e-6) - moved(j, -1e-6)) / 2e-6);
  const { lower, upper } = at(estimate.coefficients);
  assertClose((logLog(lower) - logLog(upper)) / 2, 1.959964 * standardError({ gradient }, estimate.covariance), 1e-5);
});

Deno.test("a continuous profile rests on the nearest third, and has steps only if enough subjects match it", async () => {
  const fit = await eyeFit(), ages = column(await eyes(), "age");
  const text = textOf(plotSurvival(fit, { profiles: [{ age: 16 }, { age: 90 }] }).toSVG());
  const [, count, from, to] = text.match(/age = 16 \((\d+) subjects with age from (\d+) to (\d+)\)/).map(Number);
  assert.equal(count, ages.filter((age) => age >= from && age <= to).length);
  assertClose(count / ages.length, 1 / 3, 0.05);
  assert.match(text, /age = 90 \(under 10 subjects alike\)/);
  const lines = (options) =>
    drawn("line", (axes) => plotSurvival(fit, { ...axes, margin: 1, ...options }), [0, 80], [0, 1]);
  assert.equal(lines({ profiles: [{ age: 16 }, { age: 90 }] }).length, 2);
  assert.equal(lines({ profiles: [{ risk: 9 }] }).length, 2);
  assert.equal(lines({ by: "type", nonparametric: false }).length, 2);
});

Deno.test("interval-censored times get Turnbull's curve", async () => {
  const fit = await mixedFit();
  for (const plot of [plotSurvival, plotResiduals]) assert.match(textOf(plot(fit).toSVG()), /Turnbull/);
});

Deno.test("conditional curves are those of predict", async () => {
  const fit = await eyeFit(), facts = [{ failedAt: 12 }, { failedBy: 20 }, { survivedTo: 40 }];
  for (const margin of [1, 2]) {
    const draw = (axes) => plotConditionalSurvival(fit, { ...axes, margin, given: facts, profiles: [PATIENT] });
    const lines = drawn("line", draw, [0, 80], [0, 1]);
    facts.forEach((given, i) => {
      const times = lines[i].map(([time]) => time);
      assertCurve(lines[i], column(fit.predict([PATIENT], { type: "conditional", margin, given, times }), "estimate"));
    });
    assert.match(textOf(draw({}).toSVG()), /Other event at time 12 Other event by time 20 No other event by time 40/);
  }
});

Deno.test("along a contour the predicted joint survival is its level, from edge to edge", async () => {
  const fit = await eyeFit(), contours = [0.85, 0.6, 0.42];
  const draw = (axes) => plotJointSurvival(fit, { ...axes, contours, profiles: [PATIENT] });
  const lines = drawn("line", draw, [0, 80], [0, 80]), isEdge = (time) => time < 0.01 || time > 74.9;
  contours.forEach((level, i) => {
    const times = lines[i];
    for (const joint of column(fit.predict([PATIENT], { type: "joint", times }), "estimate")) {
      assertClose(joint, level, 5e-4);
    }
    assert.ok(times[0].some(isEdge) && times.at(-1).some(isEdge));
  });
});

Deno.test("facet gathers profiles into panels, and the caption states what was filled in", async () => {
  const profiles = [9, 12].flatMap((risk) => [10, 40].map((age) => ({ risk, age, laser: "argon" })));
  const text = textOf(plotJointSurvival(await eyeFit(), { profiles, facet: "risk" }).toSVG());
  assert.match(text, /age = 10 age = 40 risk = 9 risk = 12 .* With laser = argon\. .* type = juvenile\./);
  assert.equal(text.match(/Time, treated eye/g).length, 2);
});

Deno.test("effects are those of the fit, and the forest prints each coefficient's interval", async () => {
  const fit = await fitMargin(await eyes(), { outcome: OUTCOMES[1], formula: "~ type" });
  const [line] = drawn("line", (axes) => plotEffects(fit, axes), [0, 80], [-10, 2]);
  assertCurve(line, column(fit.effects({ points: line.length }), "estimate"));
  const [, { estimate, lower, upper }] = fit.coefficients({ level: 0.9 }).toRecords();
  const [a, b, c] = [estimate, lower, upper].map((value) => value.toFixed(2).replace("-", "−"));
  const text = textOf(plotCoefficients(fit, { level: 0.9 }).toSVG());
  assert.ok(text.includes(`type: juvenile vs adult ${a} (${b} to ${c})`), text);
  assert.match(text, /Log hazard ratio.*90% intervals/);
});

Deno.test("residuals follow the diagonal on the fitted data, and leave it when the times are a third as long", async () => {
  const rows = (await eyes()).toRecords(), fit = await fitMargin(rows, { outcome: OUTCOMES[1], formula: "~ risk" });
  const worst = (data) => {
    const [, curve] = drawn("line", (axes) => plotResiduals(fit, { ...axes, data }), [0, 3], [0, 3]);
    return Math.max(...curve.filter(([residual]) => residual < 0.6).map(([x, y]) => Math.abs(y - x)));
  };
  assert.ok(worst() < 0.1);
  assert.ok(worst(rows.map((row) => ({ ...row, t2: row.t2 / 3 }))) > 0.3);
});

Deno.test("a loaded fit with its data draws what the original does, and without them says what it needs", async () => {
  const fit = await eyeFit(), loaded = reloaded(fit), data = await eyes();
  for (const plot of [plotSurvival, plotConditionalSurvival, plotJointSurvival, plotResiduals]) {
    assert.equal(plot(loaded, { data }).toSVG(), plot(fit).toSVG());
    await assertRefuses(() => plot(loaded), /loaded fit holds no rows/, /data/);
  }
});

Deno.test("a model without covariates needs no profiles", async () => {
  const fit = await fitCopula(await eyes(), { outcomes: OUTCOMES });
  assert.match(textOf(plotSurvival(fit).toSVG()), /All \(197 subjects\)/);
  assert.match(textOf(plotCoefficients(fit).toSVG()), /No parametric terms/);
  assert.match(textOf(plotJointSurvival(reloaded(fit)).toSVG()), /Contours at 0.1, /);
  await assertRefuses(() => plotSurvival(fit, { by: "age" }), /no covariates/);
});

Deno.test("bad profiles are refused by name, and whole rows of the data serve", async () => {
  const fit = await eyeFit(), single = await fitMargin(await eyes(), { outcome: OUTCOMES[0] });
  await assertRefuses(() => plotSurvival(fit, { profiles: [{ rsik: 9 }] }), /"rsik"/, /Did you mean "risk"/);
  await assertRefuses(
    () => plotSurvival(fit, { profiles: [{ type: "adult" }, { type: "child" }] }),
    /"child"/,
    /row 2/,
  );
  await assertRefuses(() => plotSurvival(fit, { profiles: [] }), /from 1 to 36 rows/);
  await assertRefuses(() => plotSurvival(fit, { profiles: Array(7).fill(PATIENT) }), /6 profiles/);
  await assertRefuses(() => plotSurvival(fit, { by: "eye" }), /by must be one of/);
  await assertRefuses(() => plotSurvival(fit, { by: "type", profiles: [PATIENT] }), /not both/);
  await assertRefuses(() => plotSurvival(fit, { by: "type", labels: ["one"] }), /each of the 2 profiles/);
  await assertRefuses(() => plotJointSurvival(fit, { by: "type", facet: "age" }), /facet/);
  await assertRefuses(() => plotJointSurvival(fit, { contours: [50] }), /contours\[0\]/);
  await assertRefuses(() => plotConditionalSurvival(fit, { given: [] }), /given/);
  for (const plot of [plotJointSurvival, plotConditionalSurvival]) {
    await assertRefuses(() => plot(single), /both outcomes/);
  }
  const profiles = (await eyes()).head(2);
  assert.match(textOf(plotSurvival(fit, { profiles, labels: ["Ann", "Ann"] }).toSVG()), /Ann \(1\).*Ann \(2\)/);
});
