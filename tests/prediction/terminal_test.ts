import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { trial } from "../../bench/coverage_designs.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { toTable } from "../../lib/io/columns.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { predict } from "../../lib/prediction/predict.ts";
import { fitCopula, loadFit, readTable, selectLinks } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { assertWarns, coefficient, column } from "../fit/data.ts";
import { fixturePath } from "../fixtures.ts";

const rows = trial.rows(randomStream(1, "terminal"), 2000), fit = await fitCopula(rows, trial.options);
const patient = { x: 0.5, arm: 1 }, times = [0.2, 0.5, 1, 2];
const estimates = (options, from = fit) => column(from.predict([patient], options), "estimate");
const joint = (first, second) => estimates({ type: "joint", times: [[first, second]] })[0];
const sum = (values) => values.reduce((a, b) => a + b);

Deno.test("average incidence is within 0.02 of the truth, well below one minus the latent survival", () => {
  // One patient's incidence has a standard error of 0.015 here, so bench/coverage.ts checks that over many data sets.
  const some = rows.slice(0, 100);
  fit.standardize({ type: "incidence", times }, some).toRecords().forEach(({ time, estimate }) => {
    assertClose(estimate, sum(some.map((row) => trial.incidence(row, time))) / 100, 0.02, `incidence at ${time}`);
  });
  assert.ok(1 - estimates({ times: [2] })[0] > estimates({ type: "incidence", times: [2] })[0] + 0.1);
});

Deno.test("incidence is the sum of joint probabilities over fine steps, whatever the order of the times", () => {
  const step = 2 / 2000,
    cells = Array.from({ length: 2000 }, (_, i) => [i, i + 1].map((j) => [j * step, (i + 0.5) * step]));
  const corners = estimates({ type: "joint", times: cells.flat() }), signed = corners.map((p, i) => i % 2 ? -p : p);
  const [whole, none, half] = estimates({ type: "incidence", times: [2, 0, 1] });
  assertClose(whole, sum(signed), 2e-5);
  assertClose(half, sum(signed.slice(0, 2000)), 2e-5);
  assert.equal(none, 0);
});

Deno.test("the three states sum to 1, and are the joint survival and the survival of the terminal event", () => {
  const frame = fit.predict([patient], { type: "states", times: [0, 1] }),
    [a, b, c, free, after, dead] = column(frame, "estimate");
  assert.deepEqual(frame.columns, ["row", "time", "state", "estimate", "lower", "upper"]);
  assert.deepEqual([column(frame, "state").slice(3), a, b, c], [["eventFree", "afterEvent", "dead"], 1, 0, 0]);
  assertClose(free + after + dead, 1, 1e-12);
  assertClose(free, joint(1, 1), 1e-12);
  assertClose(1 - dead, estimates({ margin: 2, times: [1] })[0], 1e-12);
});

Deno.test("survival given the history starts when the subject was last known alive", () => {
  const given = (history, at) => estimates({ type: "conditional", given: history, times: at });
  const density = (second) => joint(0.5 - 1e-5, second) - joint(0.5 + 1e-5, second);
  assert.deepEqual(given({ failedAt: 0.5 }, [0.2, 0.5]), [1, 1]);
  assertClose(given({ failedAt: 0.5 }, [1.5])[0], density(1.5) / density(0.5), 1e-6);
  assertClose(given({ failedAt: 0.5, aliveAt: 1 }, [1.5])[0], density(1.5) / density(1), 1e-6);
  assertClose(given({ survivedTo: 1 }, [1.5])[0], joint(1, 1.5) / joint(1, 1), 1e-10);
  assertClose(given({ failedBy: 1 }, [1.5])[0], (joint(0, 1.5) - joint(1, 1.5)) / (joint(0, 1) - joint(1, 1)), 1e-9);
});

Deno.test("intervals have the width that differencing the prediction in each coefficient gives", () => {
  const { fitted } = stateOf(fit), { coefficients, covariance } = fitted.estimate;
  for (const options of [{ type: "incidence" }, { type: "states" }, { type: "restrictedMean", margin: "both" }]) {
    const last = (own) =>
      predict({ ...fitted, estimate: { covariance, coefficients: own } }, toTable([patient]), {
        ...options,
        times: [1],
      })
        .records.at(-1);
    const logit = (p) => Math.log(p / (1 - p)),
      moved = (j, by) => logit(last(coefficients.with(j, coefficients[j] + by)).estimate);
    const slopes = coefficients.map((_, j) => (moved(j, 1e-6) - moved(j, -1e-6)) / 2e-6),
      { lower, upper } = last(coefficients);
    const variance = sum(slopes.flatMap((a, i) => slopes.map((b, j) => a * b * covariance[i][j])));
    assertClose((logit(upper) - logit(lower)) / Math.sqrt(variance), 2 * 1.959964, 1e-4, options.type);
  }
});

Deno.test("the terminal event may be the first outcome, and a loaded fit knows it", async () => {
  const swapped = await fitCopula(rows, { ...trial.options, outcomes: trial.options.outcomes.toReversed() });
  for (
    const options of [{ type: "incidence" }, { type: "states" }, { type: "conditional", given: { failedAt: 0.4 } }]
  ) {
    const [expected, actual] = [fit, loadFit(swapped.toJSON())].map((from) => estimates({ ...options, times }, from));
    expected.forEach((value, i) => assertClose(actual[i], value, 1e-4, options.type));
  }
});

/** Among standard exponentials, the events number as much as the time at risk, in any span of it. */
function assertExponential(residuals, what) {
  for (const [from, to] of [[0, 0.3], [0.3, 9]]) {
    const events = residuals.filter(({ status, lower }) => status === "U" && lower > from && lower <= to).length;
    const expected = sum(residuals.map(({ lower }) => Math.min(Math.max(lower, from), to) - from));
    assertClose(events, expected, 2.5 * Math.sqrt(expected), `${what}: events from ${from}`);
  }
}

Deno.test("residuals are standard exponential under a terminal event and under delayed entry", async () => {
  const random = randomStream(2, "entry"), late = rows.map((row) => ({ ...row, entry: 0.8 * random.uniform() }));
  const outcomes = trial.options.outcomes.map((outcome) => ({ ...outcome, entry: "entry" }));
  const truncated = await fitCopula(late.filter(({ t1, entry }) => t1 > entry), { ...trial.options, outcomes });
  for (const [name, own] of Object.entries({ fit, truncated })) {
    const byMargin = Map.groupBy(own.residuals().toRecords(), ({ margin }) => margin);
    for (const [margin, residuals] of byMargin) assertExponential(residuals, `${name}, margin ${margin}`);
  }
});

Deno.test("what is latent is labelled, and what has no meaning is refused", async () => {
  assertWarns(fit.predict([patient], { times }), /latent/, /incidence/);
  assertWarns(fit.predict([patient], { type: "joint", times: [[2, 1]] }), /latent/);
  for (
    const options of [{ margin: 2 }, { type: "joint" }, { type: "incidence" }, {
      type: "restrictedMean",
      margin: "both",
    }]
  ) {
    assert.deepEqual(fit.predict([patient], { ...options, times }).warnings, []);
  }
  const given = { failedAt: 1 };
  await assertRefuses(() => estimates({ type: "conditional", margin: 1, given }), /"t2" ends the follow-up of "t1"/);
  await assertRefuses(() => estimates({ type: "conditional", given: { ...given, aliveAt: 0.5 } }), /still followed/);
  await assertRefuses(() => estimates({ type: "incidence", margin: 2 }), /margin 1/);
  const plain = await fitCopula(rows.slice(0, 100), {
    outcomes: trial.options.outcomes.map(({ time, status }) => ({ time, status })),
  });
  await assertRefuses(() => estimates({ type: "states" }, plain), /terminal: true/);
});

Deno.test("under a terminal event, links are chosen jointly", async () => {
  const { copula: _, ...model } = trial.options, few = rows.slice(0, 200);
  const [{ link1, link2, aic }] = (await selectLinks(few, { ...model, workers: 1 })).toRecords();
  assertClose(aic, (await fitCopula(few, { ...model, margins: [link1, link2] })).aic, 1e-9);
});

Deno.test("semi-competing risks agree with GJRM", async () => {
  const [peer] = JSON.parse(readFileSync(fixturePath("extensions/semicompeting_a.json"), "utf8")).fits;
  const data = await readTable(fixturePath("extensions/semicompeting_a.csv"));
  for (const formulas of [peer.options.formulas, ["~ x1 + x2", "~ x1 + x2"]]) {
    const own = await fitCopula(data, { ...trial.options, formulas });
    assertClose(own.kendallTau, peer.kendallTau, 0.01, "tau");
    assert.ok(own.aic <= peer.aic + 3, `AIC ${own.aic}`);
    for (const { equation, term, estimate, stdError } of peer.coefficients) {
      assertClose(coefficient(own, equation, term).estimate, estimate, stdError / 4, term);
    }
    for (const { margin, t, survival, ...row } of peer.predictions) {
      assertClose(own.predict([row], { margin, times: [t] }).rows()[0][2], survival, 0.02, `S${margin}(${t})`);
    }
  }
});

Deno.test("with progression-free and overall survival, incidence counts only the progressions", async () => {
  const data = await readTable(fixturePath("faults/pfs_and_os.csv"));
  const own = await fitCopula(data, { ...trial.options, formulas: ["~ trt", "~ trt"] });
  // The Aalen-Johansen estimate: each progression takes its share of those still free of both events.
  let free = 1, expected = 0;
  data.toRecords().sort((a, b) => a.t1 - b.t1 || b.d1 - a.d1).forEach(({ t1, d1, t2, d2 }, i) => {
    if (t1 > 20 || !d1) return;
    if (!(d2 && t1 === t2)) expected += free / (data.height - i);
    free *= 1 - 1 / (data.height - i);
  });
  assertClose(column(own.standardize({ type: "incidence", times: [20] }), "estimate")[0], expected, 0.02);
});

Deno.test("a fit warns when death mostly comes without the other event", async () => {
  const some = rows.slice(0, 300), rare = some.map((row, i) => i % 4 ? { ...row, t1: row.t2, d1: 0 } : row);
  const warns = ({ warnings }) => warnings.some((warning) => /cause-specific/.test(warning));
  const deaths = rare.filter(({ d1, d2 }) => d2 && !d1).length, events = rare.filter(({ d1 }) => d1).length;
  assertWarns(
    await fitCopula(rare, trial.options),
    new RegExp(`^${deaths} subjects had "t2" without "t1", and ${events} `),
  );
  assert.ok(!warns(fit) && !warns(await fitCopula(rare, { ...trial.options, copula: "I" })));
});

Deno.test("that warning starts where deaths without the event are half as many as the events", async () => {
  const events = rows.filter(({ d1, t1, t2 }) => d1 && t1 < t2).slice(0, 40);
  for (const count of [19, 20]) {
    const deaths = rows.filter(({ d1, d2 }) => d2 && !d1).slice(0, count);
    const { warnings } = await fitCopula([...events, ...deaths], trial.options);
    assert.equal(/cause-specific/.test(warnings.join()), count === 20);
  }
});
