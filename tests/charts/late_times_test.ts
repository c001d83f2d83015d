/** Charts of ages: times that all lie far from 0. */
import assert from "node:assert/strict";
import {
  fitCopula,
  plotConditionalSurvival,
  plotEffects,
  plotJointSurvival,
  plotSurvival,
  simulate,
} from "../../mod.ts";
import { textOf } from "./examples.ts";

const rows = simulate({ n: 300, p: 4, scenario: "A", seed: 1 }).toRecords();
/** In months: about 160, and for one early subject 100. */
function ages(time) {
  const sorted = rows.map((row) => row[time]).sort((a, b) => a - b);
  return rows.map((row) => sorted.indexOf(row[time])).map((rank) =>
    rank === 0 ? 100 : 160 + 6 * Math.log(rank / (300 - rank))
  );
}
const data = { t1: ages("t1"), t2: ages("t2"), d: rows.map(() => 1) };
const outcomes = [{ time: "t1", status: "d", unit: "months", label: "death" }, {
  time: "t2",
  status: "d",
  unit: "months",
}];
const fit = await fitCopula(data, { outcomes, copula: "F" });

const ticksOf = (chart, axis) =>
  textOf(chart.toSVG().match(new RegExp(`aria-label="${axis}-axis tick label"[^>]*>(.*?)</g>`))[1]).trim().split(" ")
    .map((tick) => Number(tick.replace("−", "-")));

Deno.test("conditional curves are given a time at which some have had the other event", () => {
  const [, time] = textOf(plotConditionalSurvival(fit).toSVG()).match(/Other event by time (\d+)/);
  assert.ok(time > 100 && time < 160, time);
});

Deno.test("the axis of a fit's curves starts near the first event, and counts months by twelves", () => {
  const chart = plotSurvival(fit);
  assert.deepEqual(ticksOf(chart, "x").slice(0, 3), [108, 120, 132]);
  assert.match(textOf(chart.toSVG()), /Probability of survival/);
});

Deno.test("a baseline's axis stops at a risk of one in ten thousand, though its band goes lower", () => {
  assert.ok(fit.effects().getColumn("lower").min() < -10);
  assert.ok(Math.min(...ticksOf(plotEffects(fit), "y")) > Math.log(1e-4));
});

Deno.test("contours that crowd together are thinned, unless they were asked for", () => {
  assert.match(textOf(plotJointSurvival(fit).toSVG()), /Contours at 0.1, 0.3, 0.5, 0.7, 0.9\./);
  const contours = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8];
  assert.ok(textOf(plotJointSurvival(fit, { contours }).toSVG()).includes(contours.join(", ")));
});
