import assert from "node:assert/strict";
import { roundStep } from "../../lib/charts/axes.ts";
import { kaplanMeier, plotKaplanMeier } from "../../mod.ts";
import { eyes, OUTCOMES, textOf } from "./examples.ts";

/** The numbers under the first horizontal axis. */
function ticksOf(chart) {
  const svg = chart.toSVG();
  return textOf(svg.match(/aria-label="x-axis tick label"[^>]*>([^]*?)<\/g>/)[1]).trim().split(" ").map(Number);
}

Deno.test("time is counted in the steps of its unit", () => {
  const cases = [[7, "months", 12], [20, "months", 24], [30, "Month", 60], [200, "days", 365], [20, "weeks", 26]];
  const decimal = [[20, "years", 20], [7, undefined, 10], [0.03, "months", 0.05]];
  for (const [least, unit, step] of [...cases, ...decimal]) assert.equal(roundStep(least, unit), step);
});

Deno.test("months tick by 12, and a narrow chart still has several ticks", async () => {
  const curves = await kaplanMeier(await eyes(), { outcome: { ...OUTCOMES[0], unit: "months" }, by: "type" });
  for (const width of [720, 350]) {
    assert.deepEqual(ticksOf(plotKaplanMeier(curves, { width })), [0, 12, 24, 36, 48, 60, 72]);
  }
});

Deno.test("the axis for death says survival", async () => {
  const outcomes = [[{ label: "death" }, true], [{ label: "graft loss", terminal: true }, true], [
    { label: "loss" },
    false,
  ]];
  for (const [own, isSurvival] of outcomes) {
    const svg = plotKaplanMeier(await kaplanMeier(await eyes(), { outcome: { ...OUTCOMES[0], ...own } })).toSVG();
    assert.equal(svg.includes("Probability of survival"), isSurvival);
    assert.equal(svg.includes("Probability of no event"), !isSurvival);
  }
});
