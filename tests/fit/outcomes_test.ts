import assert from "node:assert/strict";
import { readOutcome } from "../../lib/outcome/outcomes.ts";
import { Status } from "../../lib/outcome/times.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { toTable } from "../../lib/io/columns.ts";
import { fitCopula, fitMargin } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { assertSameFit, assertWarns, changed, coefficient, eyes, mixed, mixedOutcomes, outcomes } from "./data.ts";

const formulas = ["~ age", "~ risk"];
const fitEyes = (rows, first = {}) =>
  fitCopula(rows, { outcomes: [{ ...outcomes[0], ...first }, outcomes[1]], formulas });
const fitMixed = (rows, own = mixedOutcomes) => fitCopula(rows, { outcomes: own, formulas: ["~ x1", "~ x2"] });
const clean = await fitEyes(eyes), cleanMixed = await fitMixed(mixed);

/** One row's reading, as [status, time, upper]. */
function reading(time, upper, status) {
  const outcome = { time: "time", upper: "upper", ...status !== undefined && { status: "status" } };
  const { times, missing } = readOutcome(toTable([{ time, upper, status }]), outcome, "outcome");
  return missing[0] ? "missing" : [times.status[0], times.time[0], times.upper[0]];
}

Deno.test("without a status the bounds decide", () => {
  for (const lower of [0, null, NaN, "NA"]) assert.deepEqual(reading(lower, 3), [Status.left, 3, NaN]);
  for (const upper of [null, Infinity, "Inf", "Infinity"]) assert.deepEqual(reading(2, upper), [Status.right, 2, NaN]);
  assert.deepEqual(reading(2, 2), [Status.exact, 2, NaN]);
  assert.deepEqual(reading(2, 3), [Status.interval, 2, 3]);
  assert.deepEqual(reading(0, null), [Status.unobserved, 0, NaN]);
  assert.equal(reading(null, null), "missing");
});

Deno.test("a status and its bounds are read together", () => {
  assert.deepEqual(reading(0, 3, "I"), [Status.left, 3, NaN]);
  assert.deepEqual(reading(3, 3, "I"), [Status.exact, 3, NaN]);
  assert.deepEqual(reading(3, Infinity, "I"), [Status.right, 3, NaN]);
  assert.deepEqual(reading(3, null, "L"), [Status.left, 3, NaN]);
  assert.deepEqual(reading(null, 3, "L"), [Status.left, 3, NaN]);
  assert.deepEqual(reading(2, 3, 1), [Status.interval, 2, 3]);
  assert.deepEqual(reading(2, Infinity, 0), [Status.right, 2, NaN]);
  assert.equal(reading(2, null, null), "missing");
});

Deno.test("bounds alone give the fit that statuses give", async () => {
  const bounds = ({ t11, t12, cens1 }) => ({ U: [t11, t11], R: [t11, Infinity], L: [0, t11], I: [t11, t12] })[cens1];
  const rows = changed(mixed, (row) => ({ from: bounds(row)[0], to: bounds(row)[1] }));
  assertSameFit(await fitMixed(rows, [{ time: "from", upper: "to" }, mixedOutcomes[1]]), cleanMixed);
});

Deno.test("impossible times are refused with their column and rows", async () => {
  for (
    const [t11, t12, cens1, problem] of [
      [3, 2, "I", /lower bound above/],
      [-1, null, "R", /negative/],
      [0, null, "U", /event at time 0/],
      [0, 0, "I", /event at time 0/],
      [0, null, "L", /event at time 0/],
      [1, null, "I", /no upper bound/],
      [Infinity, null, "R", /infinite/],
      [1, 2, "R", /contradicts/],
      [1, 2, "U", /contradicts/],
      ["2 years", null, "U", /"2 years"/],
      [new Date(0), null, "U", /1970/],
    ]
  ) {
    const rows = changed(mixed, (_, i) => i === 4 || i === 9 ? { t11, t12, cens1 } : {});
    await assertRefuses(() => fitMixed(rows), /"t11"/, /rows 5, 10/, problem);
  }
});

Deno.test("a time right-censored at 0 leaves its margin unchanged", async () => {
  const extra = [...eyes, { ...eyes[0], t1: 0, d1: 0 }], options = { outcome: outcomes[0], formula: "~ age" };
  assertSameFit(await fitMargin(extra, options), await fitMargin(eyes, options), 1e-3);
  const both = await fitEyes(extra);
  assert.deepEqual([both.n, both.converged], [198, true]);
});

Deno.test("other spellings of a status give the clean fit", async () => {
  for (const [no, yes] of [[false, true], ["false", "TRUE"], ["0", "1"], [" r", "u "], [0n, 1n], ["0.0", "1.0"]]) {
    assertSameFit(await fitEyes(changed(eyes, ({ d1 }) => ({ d1: d1 ? yes : no }))), clean);
  }
  assertSameFit(await fitMixed(changed(mixed, ({ cens1 }) => ({ cens1: ` ${cens1.toLowerCase()} ` }))), cleanMixed);
});

Deno.test("a status coded otherwise is refused until `event` says which value is the event", async () => {
  for (const [no, yes] of [[1, 2], ["alive", "dead"]]) {
    const rows = changed(eyes, ({ d1 }) => ({ d1: d1 ? yes : no }));
    await assertRefuses(() => fitEyes(rows), /"d1"/, /`event`/, /rows \d/);
    assertSameFit(await fitEyes(rows, { event: yes }), clean);
    await assertRefuses(() => fitEyes(rows, { event: "died" }), /"died"/, new RegExp(`${yes}`));
  }
  assertSameFit(await fitEyes(changed(eyes, ({ d1 }) => ({ d1: !d1 })), { event: false }), clean);
});

Deno.test("a margin with no events is refused, and one with few is warned of", async () => {
  await assertRefuses(() => fitEyes(changed(eyes, () => ({ d1: 0 }))), /"t1" has no events/);
  assertWarns(await fitEyes(changed(eyes, ({ d1 }, i) => ({ d1: i < 30 ? d1 : 0 }))), /"t1" has only \d events/);
});

Deno.test("fewer rows than the model needs are refused", async () => {
  await assertRefuses(() => fitEyes(eyes.slice(0, 6)), /at least 11 rows, but 6/);
  await assertRefuses(
    () => fitCopula(eyes.slice(0, 15), { outcomes, formulas: ["~ s(age)", "~ 1"] }),
    /s\(age\)/,
    /15/,
  );
  await assertRefuses(() => fitEyes(changed(eyes, () => ({ age: null }))), /but 0 can/, /"age" in 197/);
});

Deno.test("times seen only at a few visits fit, near the estimates from exact times", async () => {
  const visits = (time, event) => [Math.ceil(time / 12) * 12 - 12, event ? Math.ceil(time / 12) * 12 : null];
  const rows = changed(eyes, ({ t1, d1, t2, d2 }) => {
    const [[a1, b1], [a2, b2]] = [visits(t1, d1), visits(t2, d2)];
    return { a1, b1, a2, b2 };
  });
  const fit = await fitCopula(rows, { outcomes: [{ time: "a1", upper: "b1" }, { time: "a2", upper: "b2" }], formulas });
  const tied = await fitEyes(changed(eyes, ({ t1, t2 }) => ({ t1: Math.ceil(t1 / 12), t2: Math.ceil(t2 / 12) })));
  const exact = coefficient(clean, 2, "risk");
  for (const coarse of [fit, tied]) {
    assert.ok(coarse.converged);
    assertClose(coefficient(coarse, 2, "risk").estimate, exact.estimate, exact.stdError / 2);
  }
});

Deno.test("the unit of time leaves the estimates unchanged", async () => {
  for (const unit of [2_629_800, 1 / 1200]) {
    const fit = await fitEyes(changed(eyes, ({ t1, t2 }) => ({ t1: t1 * unit, t2: t2 * unit })));
    for (const [equation, term] of [[1, "age"], [2, "risk"], [3, "(Intercept)"]]) {
      const { estimate, stdError } = coefficient(clean, equation, term);
      assertClose(coefficient(fit, equation, term).estimate, estimate, 1e-3 * stdError, term);
    }
  }
});

Deno.test("one column cannot be both outcomes, except as the visit time of current-status data", async () => {
  await assertRefuses(() => fitCopula(eyes, { outcomes: [outcomes[0], outcomes[0]] }), /same time column, "t1"/);
  await assertRefuses(() => fitCopula(eyes, { outcomes: [outcomes[0], { time: "t1", status: "d2" }] }), /same time/);
  const seen = (time, event, visit) => event && time < visit ? "L" : "R";
  const rows = changed(eyes, ({ t1, d1, t2, d2 }, i) => {
    const visit = 5 + i % 40;
    return { visit, s1: seen(t1, d1, visit), s2: seen(t2, d2, visit) };
  });
  const fit = await fitCopula(rows, { outcomes: [{ time: "visit", status: "s1" }, { time: "visit", status: "s2" }] });
  assert.ok(fit.converged);
});

Deno.test("malformed outcomes are refused", async () => {
  await assertRefuses(() => fitCopula(eyes, {}), /outcomes must list two/);
  await assertRefuses(() => fitEyes(eyes, { staus: "d1" }), /Did you mean "status"/);
  await assertRefuses(() => fitEyes(eyes, { time: "T1" }), /outcomes\[0\]\.time/, /Did you mean "t1"/);
  await assertRefuses(() => fitEyes(eyes, { status: "t1" }), /one column twice/);
  await assertRefuses(() => fitEyes(eyes, { status: undefined, event: 1 }), /needs outcomes\[0\]\.status/);
});

Deno.test("times too skewed for even knots are warned of, and the remedy removes the bias", async () => {
  const random = randomStream(1, "skewed"), outcome = { time: "days in", status: "d" };
  const rows = Array.from({ length: 500 }, random.normal)
    .map((x) => ({ x, d: 1, "days in": Math.exp(2 * (random.normal() - x)) }));
  const plain = await fitMargin(rows, { outcome, formula: '~ x + s(`days in`, bs = "mpi")', link: "probit" });
  assert.ok(coefficient(plain, 1, "x").upper < 0.8);
  assertWarns(plain, /"days in"/, /can bias/, /leave the baseline out/);
  const logged = await fitMargin(rows, { outcome, formula: "~ x", link: "probit" });
  assertClose(coefficient(logged, 1, "x").estimate, 1, 0.15);
  assert.deepEqual(logged.warnings, []);

  const coded = changed(eyes, (_, i) => i === 0 ? { t2: 9990, d2: 0 } : {});
  assertWarns(
    await fitCopula(coded, { outcomes, formulas: ["~ 1", '~ s(t2, bs = "mpi")'] }),
    /"t2" reach 9990, but 100% of its events/,
  );
});

Deno.test("one visit time for all is warned of, as it fixes survival at that time alone", async () => {
  const rows = changed(eyes, ({ d2 }) => ({ visit: 12, seen: d2 ? "L" : "R" }));
  const result = await fitMargin(rows, { outcome: { time: "visit", status: "seen" } });
  assertClose(result.predict([{}], { times: [12] }).toRecords()[0].estimate, 96 / 197, 1e-4);
  assertWarns(result, /Every time of "visit" is 12/);
});

Deno.test("bounds that differ only by rounding are exact, and narrow intervals in both margins fit", async () => {
  assert.deepEqual(reading(0.3, 0.1 + 0.2), [Status.exact, 0.3, NaN]);
  assert.deepEqual(reading(0.1 + 0.2, 0.3, "U"), [Status.exact, 0.1 + 0.2, NaN]);
  const above = (time, event) => event ? time * (1 + 1e-9) : null;
  const rows = changed(eyes, ({ t1, d1, t2, d2 }) => ({ u1: above(t1, d1), u2: above(t2, d2) }));
  const narrow = await fitCopula(rows, {
    outcomes: [{ time: "t1", upper: "u1" }, { time: "t2", upper: "u2" }],
    formulas,
  });
  assert.ok(narrow.converged);
  assertClose(narrow.kendallTau, clean.kendallTau, 1e-3);
});

Deno.test("a margin that is left-censored in every row is refused", async () => {
  await assertRefuses(() => fitEyes(changed(eyes, () => ({ d1: "L" }))), /"t1" has only left-censored times/);
});
