import assert from "node:assert/strict";
import * as fc from "fast-check";
import { TopList } from "../../lib/selection/ranking.ts";
import { selectedSet, selectionPath, topFrequencies } from "../../lib/selection/brbvs/rule.ts";
import { falseSelectionBound, thresholdFor } from "../../lib/selection/brbvs/stability.ts";
import { subsampleCount, subsampler } from "../../lib/selection/brbvs/screen/screen_job.ts";
import { fitShortlist } from "../../lib/selection/brbvs/screen/shortlist.ts";
import { assertClose } from "../assert.ts";

Deno.test("the rule counts unordered top sets, as solved by hand", () => {
  const rankings = [[7, 4, 1], [7, 4, 2], [4, 7, 3], [7, 4, 5]], { steps, chosen } = selectionPath(rankings, 0.5);
  assert.deepEqual(steps.map(({ probability }) => probability), [1, 3 / 4, 1, 1 / 4]);
  assert.deepEqual(steps.map(({ ratio }) => ratio), [Math.sqrt(3 / 4), 4 / 3, 1 / 2, NaN]);
  assert.deepEqual(steps[chosen].set, [7, 4]);
  assert.deepEqual(topFrequencies(rankings).get(2), 1 / 4);
});

Deno.test("the most frequent set of a size need not hold that of the size before", () => {
  const { steps } = selectionPath([[1, 2], [1, 3], [1, 4], [5, 6], [6, 5]], 0.5);
  assert.deepEqual(steps.map(({ set }) => set), [[], [1], [5, 6]]);
});

Deno.test("the rule selects nothing when no set recurs", () => {
  assert.deepEqual(selectedSet([[1, 2], [3, 4], [5, 6], [7, 8]], 0.5), []);
});

Deno.test("a top list is the same in whatever order tied candidates are offered", async () => {
  const property = fc.property(fc.array(fc.integer({ min: 0, max: 3 })), fc.nat(99), (scores, subsample) => {
    const [forwards, backwards] = [[...scores.keys()], [...scores.keys()].reverse()].map((ids) => {
      const list = new TopList(4, subsample);
      for (const id of ids) list.offer(id, scores[id]);
      return list.entries;
    });
    assert.deepEqual(forwards, backwards);
    assert.deepEqual(forwards.map(({ score }) => score), scores.toSorted().reverse().slice(0, 4));
  });
  await fc.assert(property, { seed: 1 });
});

Deno.test("tied candidates do not look like a stable set", () => {
  const rankings = Array.from({ length: 100 }, (_, subsample) => {
    const list = new TopList(5, subsample);
    for (let id = 0; id < 50; id++) list.offer(id, 0);
    return list.entries.map(({ id }) => id);
  });
  assert.deepEqual(selectedSet(rankings, 0.5), []);
});

Deno.test("a replicate's subsamples are disjoint, and replicates differ", () => {
  const design = { rows: 11, subsampleSize: 3, replicates: 2, seed: 1 };
  assert.equal(subsampleCount(design), 6);
  const rowsOf = subsampler(design);
  const [first, second] = [[0, 1, 2], [3, 4, 5]].map((own) => own.flatMap((i) => [...rowsOf(i)]));
  assert.deepEqual([new Set(first).size, new Set(second).size], [9, 9]);
  assert.notDeepEqual(first, second);
});

Deno.test("the false-selection bounds are those of Shah and Samworth", () => {
  // kmax² / p = 0.1
  const design = { candidates: 1000, kmax: 10, pairs: 50 };
  assertClose(falseSelectionBound(design, 0.6, "none"), 0.1 / 0.2, 1e-12);
  assertClose(falseSelectionBound(design, 0.6, "unimodal"), 0.1 / (2 * 0.19), 1e-12);
  assertClose(falseSelectionBound(design, 0.9, "unimodal"), 0.1 * 4 * 0.11 / 1.02, 1e-12);
  assert.equal(falseSelectionBound(design, 0.5, "unimodal"), Infinity);
  assert.equal(thresholdFor(design, 0.26, "none"), 0.7);
  assert.equal(thresholdFor(design, 0.09, "none"), undefined);
});

Deno.test("the sharper bound is used only in the range for which it is proved", () => {
  const isSharper = (candidates, frequency) => {
    const [unimodal, none] = ["unimodal", "none"].map((assumption) =>
      falseSelectionBound({ candidates, kmax: 10, pairs: 50 }, frequency, assumption)
    );
    return unimodal < none;
  };
  // With θ = 1/2, the range starts above 1/2 + 1/100 + 3θ²/4 = 0.6975. It needs θ ≤ 1/√3.
  assert.deepEqual([isSharper(20, 0.69), isSharper(20, 0.7)], [false, true]);
  assert.deepEqual([isSharper(17, 1), isSharper(18, 1)], [false, true]);
});

Deno.test("the shortlist widens when the full fits exceed their forecasts", () => {
  // The leader's fit is 1 above its forecast. The next candidate is further off, but within one and a half times that.
  const values = Float64Array.of(5, 4.7, 0), truth = [6, 6.1, 0], top = new TopList(1, 0), fitted = [];
  const forecast = { power: 1, values, errorScale: Float64Array.of(1, 1, 1), multiplier: 0.2 };
  fitShortlist([forecast], [top], (index) => {
    fitted.push(index);
    top.offer(index, truth[index]);
    return [truth[index]];
  });
  assert.deepEqual([fitted, top.entries], [[0, 1], [{ id: 1, score: 6.1 }]]);
});
