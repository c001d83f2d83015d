import assert from "node:assert/strict";
import * as fc from "fast-check";
import { boundsFor, distance, SHAPES } from "../../bench/baseline.ts";
import { basisAt, basisCentre } from "../../lib/terms/baseline.ts";
import { defaultBaseline } from "../../lib/terms/baseline_knots.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { fitCopula, fitMargin, readTable, selectLinks } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { assertSameFit, assertWarns, changed, coefficient, column, eyes, outcomes } from "./data.ts";

for (const [name, shape] of Object.entries(SHAPES)) {
  Deno.test(`${name}: the default curve is within 0.03 of Kaplan–Meier and Turnbull`, async () => {
    for (const visits of [false, true]) assertClose(await distance(boundsFor(shape, 1000, 1, visits), "~ 1"), 0, 0.03);
  });
}

Deno.test("on any times, the knots ascend and the B-splines give a line in log time with its slope", async () => {
  const time = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.double({ min: -15, max: 15, noNaN: true }).map(Math.exp));
  const row = fc.record({ time, status: fc.integer({ min: 0, max: 3 }) });
  await fc.assert(
    fc.property(fc.array(row, { maxLength: 40 }), time, time, (others, event, at) => {
      const rows = [{ time: event, status: 0 }, ...others], times = Float64Array.from(rows, ({ time }) => time);
      const status = Uint8Array.from(rows, ({ status }) => status);
      const baseline = defaultBaseline({ status, time: times, upper: times.map((own) => 2 * own) });
      assert.ok(baseline.size >= 10 && baseline.size <= 20, `${baseline.size} B-splines`);
      assert.ok(
        baseline.knots.every((knot, j) => j < 2 || (knot >= baseline.knots[j - 1] && knot > baseline.knots[j - 2])),
      );
      const basis = new Float64Array(4),
        line = (slope) => {
          const first = basisAt(baseline, at, slope, basis, 0);
          return basis.reduce((sum, value, j) => sum + value * basisCentre(baseline, first + j), 0);
        };
      assertClose(line(false), Math.log(at), 1e-4);
      assertClose(line(true) * at, 1, 1e-4);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("a Weibull costs the default baseline no penalty, and a far event leaves a coefficient at Cox's", async () => {
  const random = randomStream(1, "weibull"), outcome = { time: "t", status: "d" }, count = 1000;
  const timeAt = (share, x) => (-Math.log(share) / Math.exp(0.5 * x)) ** (1 / 0.4);
  const exact = Array.from({ length: count }, (_, i) => ({ t: timeAt((i + 0.5) / count, 0), d: 1 }));
  const fit = await fitMargin(exact, { outcome });
  assertClose(fit.edf, 2, 0.05);
  for (const gamma of column(fit.covariance(), "estimate").slice(1)) assertClose(Math.exp(gamma), 0.4, 0.005);

  const rows = Array.from({ length: count }, random.normal).map((x) => ({ x, t: timeAt(random.uniform(), x), d: 1 }));
  const effect = async (rows) => coefficient(await fitMargin(rows, { outcome, formula: "~ x" }), 1, "x").estimate;
  // survival 3.5-3 on the same rows. Its standard error is 0.035.
  for (const [t, cox] of [[1e-20, 0.5052], [1e12, 0.4929]]) {
    assertClose(await effect([...rows, { x: 0, t, d: 1 }]), cox, 0.035 / 4);
  }
});

Deno.test("the default fit does not depend on the order of the rows or the unit of time", async () => {
  const options = { outcomes, formulas: ["~ age", "~ risk"] }, fit = await fitCopula(eyes, options);
  assertSameFit(await fitCopula(eyes.toReversed(), options), fit, 1e-6);
  const inDays = await fitCopula(changed(eyes, ({ t1, t2 }) => ({ t1: 30 * t1, t2: 30 * t2 })), options);
  assertClose(coefficient(inDays, 2, "risk").estimate, coefficient(fit, 2, "risk").estimate, 1e-6);
  assert.deepEqual(column(fit.smooths(), "term"), ["s(t1)", "s(t2)"]);
});

Deno.test("a falling hazard gives Kaplan–Meier's survival and quartile, and the links that made it", async () => {
  const data = await readTable(fixturePath("faults/falling_hazard.csv"));
  const fit = await fitMargin(data, { outcome: outcomes[0] });
  assertClose(column(fit.predict([{}], { times: [1] }), "estimate")[0], 0.736, 0.01);
  assertClose(column(fit.predict([{}], { type: "quantile", probabilities: [0.25] }), "estimate")[0], 0.868, 0.05);
  const links = await selectLinks(data, { outcomes, formulas: ["~ x", "~ x"], workers: 1, onProgress() {} });
  assert.deepEqual(links.select("link1", "link2").row(0), ["PH", "PH"]);
});

Deno.test("an upper bound of 999 for 'not yet' gives Turnbull's survival, and a warning", async () => {
  const fit = await fitMargin(await readTable(fixturePath("faults/upper_999.csv")), {
    outcome: { time: "l1", upper: "u1" },
  });
  column(fit.predict([{}], { times: [3, 12, 24] }), "estimate")
    .forEach((survival, i) => assertClose(survival, [0.835, 0.404, 0.158][i], 0.02));
  assertWarns(fit, /999/);
});

Deno.test("the rhythm of visits adds no knots", () => {
  const random = randomStream(1, "visits"), events = new Float64Array(2000).map(() => -3 * Math.log(random.uniform()));
  // Each subject is seen every two years, give or take a month.
  const upper = events.map((event) => 2 * Math.ceil(event / 2) + 0.08 * random.uniform());
  const status = Uint8Array.from(events, (event) => event < 2 ? 2 : 3);
  assert.equal(
    defaultBaseline({ status, upper, time: upper.map((bound) => bound < 3 ? bound : bound - 2.08) }).size,
    10,
  );
});
