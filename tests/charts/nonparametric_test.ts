import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cornersOf } from "../../lib/charts/curves.ts";
import { Status } from "../../lib/outcome/times.ts";
import { boundsOf } from "../../lib/outcome/bounded.ts";
import { estimateSurvival } from "../../lib/outcome/nonparametric.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose } from "../assert.ts";
import { eyes } from "./examples.ts";

const estimateOf = (pairs) => estimateSurvival(pairs.map(([lower, upper, weight = 1]) => ({ lower, upper, weight })));
const survivalAt = ({ drops }, time) => drops.findLast(({ upper }) => upper <= time)?.survival ?? 1;

function assertDrops({ drops }, expected, tolerance = 1e-6) {
  assert.deepEqual(drops.map(({ lower, upper }) => [lower, upper]), expected.map((drop) => drop.slice(0, 2)));
  drops.forEach(({ survival }, i) => assertClose(survival, expected[i][2], tolerance));
}

Deno.test("Kaplan–Meier keeps a subject censored at an event's time in its risk set", () => {
  const estimate = estimateOf([[6, 6], [1, Infinity], [9, Infinity], [6, 6], [1, 1], [8, Infinity]]);
  assertDrops(estimate, [[1, 1, 5 / 6], [6, 6, 5 / 6 * 2 / 4]], 1e-15);
  assert.deepEqual([estimate.method, estimate.end], ["Kaplan–Meier", 9]);
  assert.deepEqual(estimateOf([[3, Infinity]]).drops, []);
});

Deno.test("Kaplan–Meier equals survfit of R's survival 3.5-3, with and without weights", async () => {
  const rows = (await eyes()).toRecords(), times = [6, 12, 24, 48, 70];
  for (
    const [weightOf, expected] of [
      [() => 1, [0.876899448804, 0.782939906967, 0.633391003154, 0.472141623827, 0.393922986292]],
      [({ risk }) => risk, [0.873467461899, 0.777765428149, 0.626208830542, 0.468071681007, 0.391962517606]],
    ]
  ) {
    const estimate = estimateOf(rows.map((row) => [row.t2, row.d2 ? row.t2 : Infinity, weightOf(row)]));
    times.forEach((time, i) => assertClose(survivalAt(estimate, time), expected[i], 1e-11));
  }
});

Deno.test("Turnbull's estimate solves small cases as by hand", () => {
  // The likelihood p² q (p + q) is greatest at p = 2/3.
  const estimate = estimateOf([[0, 2], [1, 3], [1, 6], [4, 7]]);
  assertDrops(estimate, [[1, 2, 1 / 3], [4, 6, 0]]);
  assert.equal(estimate.method, "Turnbull");
  // (0, 1] and (1, 2] share no time, while an exact 1 lies in the first.
  assertDrops(estimateOf([[0, 1], [1, 2], [1, 1]]), [[1, 1, 1 / 3], [1, 2, 0]]);
  // For current status it is the isotonic regression of the shares 1/2, 0/1 and 2/3: 1/3, 1/3, 2/3.
  const visits = [[0, 1], [1, Infinity], [2, Infinity], [0, 3, 2], [3, Infinity]];
  assertDrops(estimateOf(visits), [[0, 1, 2 / 3], [2, 3, 1 / 3]]);
});

Deno.test("Turnbull's estimate equals that of R's survfit, to where R stops iterating", () => {
  const lower = [0, 0, 1, 1, 2, 2, 3, 4, 4, 5, 6, 2, 3];
  const upper = [2, 3, 3, 4, 5, Infinity, 6, 7, Infinity, Infinity, 8, 2, 3];
  const estimate = estimateOf(lower.map((bound, i) => [bound, upper[i]]));
  for (const [time, expected] of [[2, 0.73554], [3, 0.44833], [4, 0.44833], [5, 0.36786], [6, 0.22416], [7, 0]]) {
    assertClose(survivalAt(estimate, time), expected, 2e-4, `S(${time})`);
  }
});

/** The condition for a maximum: moving mass to any single time does not raise the likelihood. */
function assertMaximum(pairs, candidates) {
  const { drops } = estimateOf(pairs), total = pairs.reduce((sum, [, , weight]) => sum + weight, 0);
  const masses = [...drops, { upper: Infinity, survival: 0 }]
    .map(({ upper, survival }, i) => [upper, (drops[i - 1]?.survival ?? 1) - survival]);
  const holds = ([lower, upper], time) => lower === upper ? time === lower : time > lower && time <= upper;
  const chances = pairs.map((pair) => masses.reduce((sum, [time, mass]) => sum + (holds(pair, time) ? mass : 0), 0));
  for (const time of candidates) {
    const slope = pairs.reduce((sum, pair, i) => sum + (holds(pair, time) ? pair[2] / chances[i] : 0), 0) / total;
    assert.ok(slope < 1 + 1e-6, `slope ${slope} at ${time}`);
  }
}

Deno.test("no distribution is more likely than the estimate, for any mixture of censoring and ties", async () => {
  const pair = fc.tuple(fc.nat(8), fc.constantFrom(0, 1, 2, 5, Infinity), fc.constantFrom(0.1, 1, 3))
    .map(([lower, width, weight]) => [lower, lower + width, weight]);
  const candidates = [...Array.from({ length: 30 }, (_, i) => i / 2), Infinity];
  const property = fc.property(
    fc.array(pair, { minLength: 1, maxLength: 40 }),
    (pairs) => assertMaximum(pairs, candidates),
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("the maximum is reached among a thousand overlapping intervals and exact times", () => {
  const random = randomStream(1, "intervals");
  const pairs = Array.from({ length: 1000 }, (_, i) => {
    const time = -Math.log(random.uniform());
    return i % 5 === 0 ? [time, time, 1] : [Math.max(0, time - random.uniform()), time + random.uniform(), 1];
  });
  assertMaximum(pairs, pairs.map(([, upper]) => upper));
});

Deno.test("each status has its bounds", () => {
  const status = [Status.exact, Status.right, Status.left, Status.interval, Status.unobserved];
  const times = { status, time: [1, 2, 3, 4, 0], upper: [NaN, NaN, NaN, 5, NaN] };
  assert.deepEqual(status.map((_, row) => boundsOf(times, row)), [[1, 1], [2, Infinity], [0, 3], [4, 5], [
    0,
    Infinity,
  ]]);
});

Deno.test("a drawn curve steps at exact times, slopes across intervals, and does not grow with the rows", () => {
  const drops = [{ lower: 1, upper: 1, survival: 0.75 }, { lower: 2, upper: 3, survival: 0.5 }];
  assert.deepEqual(cornersOf({ drops, end: 4 }), [[0, 1], [1, 1], [1, 0.75], [2, 0.75], [3, 0.5], [4, 0.5]]);
  const corners = cornersOf(estimateOf(Array.from({ length: 20_000 }, (_, i) => [i + 1, i + 1])));
  assert.ok(corners.length < 810);
  for (const [time, survival] of corners) assertClose(survival, 1 - time / 20_000, 1e-4);
});
