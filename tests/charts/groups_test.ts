/** A true model's curves must lie on the nonparametric ones, whatever the design of the study. */
import assert from "node:assert/strict";
import { checkData } from "../../bench/check_designs.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { fitCopula, fitMargin, plotConditionalSurvival, plotStates, plotSurvival } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { drawn } from "./drawn.ts";
import { textOf } from "./examples.ts";

/** The steps come first, and then as many curves. */
function assertOverlaid(draw, count, tolerance) {
  const lines = drawn("line", draw, [0, 4], [0, 1]), at = (line, time) => line.findLast(([own]) => own <= time)[1];
  assert.equal(lines.length, 2 * count);
  lines.slice(count).forEach((curve, i) => {
    for (const [time, value] of curve.filter(([time]) => time < 1.5)) {
      assertClose(value, at(lines[i], time), tolerance, `curve ${i} at ${time}`);
    }
  });
}

Deno.test("a skewed count is cut into groups that do not overlap, and shows no misfit", async () => {
  const random = randomStream(1, "nodes");
  const rows = Array.from({ length: 3000 }, () => {
    const nodes = random.uniform() < 0.5 ? 0 : Math.ceil(Math.exp(3 * random.uniform()));
    return { nodes, t: -Math.log(random.uniform()) / Math.exp(0.2 * nodes - 1), d: 1 };
  });
  const fit = await fitMargin(rows, { outcome: { time: "t", status: "d", unit: "years" }, formula: "~ nodes" });
  const text = textOf(plotSurvival(fit, { by: "nodes", breaks: [0, 3] }).toSVG());
  const groups = [...text.matchAll(/nodes ([\d to]+) \(([\d,]+) subjects\)/g)];
  assert.deepEqual(groups.map(([, span]) => span), [
    "0",
    "2 to 3",
    `4 to ${Math.max(...rows.map(({ nodes }) => nodes))}`,
  ]);
  assert.equal(groups.reduce((sum, [, , count]) => sum + Number(count.replace(",", "")), 0), 3000);
  assert.match(text, /Time \(years\)/);
  assertOverlaid((axes) => plotSurvival(fit, { ...axes, by: "nodes" }), 3, 0.05);
});

Deno.test("curves follow the steps under delayed entry in both margins, and by stratum", async () => {
  const { data, options } = checkData({ n: 3000, copula: "C0", tau: 0.6, entry: true }, 1);
  const fit = await fitCopula(data, { ...options, formulas: ["~ x + skewed + strata(z)", "~ x + z"] });
  assertOverlaid((axes) => plotSurvival(fit, { ...axes, by: "z", margin: 1 }), 2, 0.04);
});

Deno.test("with a terminal event: incidence and states over Aalen–Johansen, and survival given the history", async () => {
  const { data, options } = checkData({ n: 2000, copula: "C0", tau: 0.5, terminal: true }, 1),
    fit = await fitCopula(data, options);
  const draw = (axes) => plotSurvival(fit, { ...axes, profiles: [{}], margin: 1 });
  assertOverlaid(draw, 1, 0.03);
  assert.doesNotMatch(textOf(draw({}).toSVG()), /Kaplan/);
  assertOverlaid((axes) => plotStates(fit, { ...axes, profiles: [{}] }), 3, 0.03);

  const profiles = [{ x: 0, z: 1, skewed: 1 }], given = { failedAt: 0.3, aliveAt: 0.5 };
  const [line, ...others] = drawn(
    "line",
    (axes) => plotConditionalSurvival(fit, { ...axes, profiles, given }),
    [0, 4],
    [0, 1],
  );
  const expected = fit.predict(profiles, {
    type: "conditional",
    given,
    times: line.slice(0, -1).map(([time]) => time),
  });
  expected.getColumn("estimate").toArray().forEach((value, i) => assertClose(line[i][1], value, 1e-3));
  assert.deepEqual([others, line[0]], [[], [0.5, 1]]);
  await assertRefuses(() => plotConditionalSurvival(fit, { margin: 1 }), /terminal/);
});
