import assert from "node:assert/strict";
import { fitCopula, stepwise } from "../../mod.ts";
import { readEquation } from "../../lib/terms/equation.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { movesFrom, searchSteps, termsOf } from "../../lib/choice/steps.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { assertClose, assertRefuses } from "../assert.ts";

const ROWS = 400, random = randomStream(1, "stepwise");
const [a, b, noise] = [0, 1, 2].map(() => Array.from({ length: ROWS }, random.normal));
const site = a.map((_, i) => ["north", "south", "west"][i % 3]);
const effects = (i) => [a[i] + 0.6 * b[i] + 0.8 * a[i] * b[i], site[i] === "west" ? 1.5 : 0, 0.5 + b[i]];
const data = { ...simulateOutcomes(ROWS, effects, random), a, "b 2": b, noise, site };
const model = {
  outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
  copula: "C0",
  margins: ["PH", "PO"],
};
const search = (options, own = data) => stepwise(own, { ...model, criterion: "BIC", ...options });
const winner = (steps) => steps.select("formula1", "formula2", "formula3").row(0);

for (const direction of ["forward", "backward", "both"]) {
  Deno.test(`the direction "${direction}" finds the true terms of all three equations`, async () => {
    const steps = await search({ direction, formulas: ["~ a * `b 2` + noise", "~ site + noise", "~ `b 2` + site"] });
    assert.deepEqual(winner(steps), ["~ a + `b 2` + a:`b 2`", "~ site", "~ `b 2`"]);
    const rows = steps.toRecords();
    rows.forEach(({ step, delta }, i) => assert.ok(step === rows.length - 1 - i && delta > (rows[i - 1]?.delta ?? -1)));
    assertClose(rows[0].bic, (await fitCopula(data, { ...model, formulas: winner(steps) })).bic, 1e-9);
  });
}

Deno.test("a search gives the same frame whatever the workers", async () => {
  const [one, two] = await Promise.all([1, 2].map((workers) => search({ formulas: ["~ a + noise", "~ 1"], workers })));
  assert.deepEqual(two.toRecords(), one.toRecords());
});

Deno.test("every model is fitted to the rows that are complete for the largest", async () => {
  const gapped = { ...data, noise: noise.map((value, i) => i < 100 ? null : value) };
  const complete = Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values.slice(100)]));
  const [steps, expected] = await Promise.all(
    [gapped, complete].map((own) => search({ formulas: ["~ a + noise", "~ site"] }, own)),
  );
  assert.deepEqual(steps.drop("note").toRecords(), expected.drop("note").toRecords());
  assert.deepEqual(winner(steps), ["~ a", "~ site", "~ 1"]);
  assert.match(steps.getColumn("note").get(0), /100 of 400 rows were dropped/);
});

Deno.test("kept terms, baselines and the ranks of smooths stay as they were written", async () => {
  const formulas = ['t1 ~ s(log(t1), bs = "mpi", k = 7) + s(a, k = 5)', "~ noise + a"];
  const steps = await search({ formulas, keep: ["~ 1", "~ noise"], direction: "backward" });
  assert.deepEqual(winner(steps), ['~ s(log(t1), bs = "mpi", k = 7) + s(a, k = 5)', "~ noise", "~ 1"]);
});

Deno.test("a term that is collinear with those chosen is passed over, with a note", async () => {
  const steps = await search({ formulas: ["~ a + copy", "~ 1"] }, { ...data, copy: a });
  assert.equal(winner(steps)[0], "~ a");
  assert.match(steps.getColumn("note").get(0), /Could not add "copy" in equation 1.*collinear/);
});

Deno.test("an interaction enters after its marginal terms and leaves before them, in its own equation", () => {
  const scope = termsOf(["~ a + s(b) + c + a:b", "~ a"].map((source) => readEquation(source)));
  const name = ({ equation, text }) => `${equation + 1}:${text}`;
  const moves = (direction, ...present) =>
    movesFrom({ terms: scope.filter((term) => present.includes(name(term))) }, { scope, kept: [], direction })
      .map(({ term }) => name(term));
  assert.deepEqual(moves("forward", "1:a"), ["1:c", "1:s(b)", "2:a"]);
  assert.deepEqual(moves("forward", "1:a", "1:s(b)"), ["1:c", "1:a:b", "2:a"]);
  assert.deepEqual(moves("backward", ...scope.map(name)), ["1:c", "1:a:b", "2:a"]);
});

Deno.test("only a search in both directions undoes a move, and none takes a fit that failed", async () => {
  const scope = termsOf([readEquation("~ a + b + c + d")]);
  const losses = { "": 10, a: 7, b: 8, c: 8, d: 0, ab: 6, ac: 6.5, abc: 4, bc: 3 };
  const path = async (direction) => {
    const keyOf = ({ terms }) => terms.map(({ text }) => text).join("");
    const judge = (moves) => moves.map(keyOf).map((key) => ({ aic: losses[key] ?? 99, converged: key !== "d" }));
    const steps = await searchSteps({ scope, kept: [], direction, criterion: "aic" }, judge);
    assert.deepEqual(steps[0].skipped.map(keyOf), ["d"]);
    return steps.map(keyOf);
  };
  assert.deepEqual(await path("forward"), ["", "a", "ab", "abc"]);
  assert.deepEqual(await path("both"), ["", "a", "ab", "abc", "bc"]);
});

Deno.test("bad options of a search are refused by name", async () => {
  const formulas = ["~ a", "~ a"];
  await assertRefuses(() => search({}), /no term to choose/);
  await assertRefuses(() => search({ formulas, keep: ["a"] }), /keep must list two or three formulas/);
  await assertRefuses(() => search({ formulas, direction: "forwards" }), /Did you mean "forward"/);
  await assertRefuses(() => search({ formulas: ["~ a + nosie", "~ 1"] }), /Did you mean "noise"/);
  await assertRefuses(() => search({ formulas: ["~ a + log(noise)", "~ 1"] }), /"log\(noise\)" is NaN/);
});

Deno.test("a term that only lets the dependence become perfect in a few rows is not chosen", async () => {
  const few = Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values.slice(0, 60)]));
  const alone = few.d1.findIndex((event, i) => event && few.d2[i]);
  const own = { ...few, rare: few.a.map((_, i) => Number(i === alone)) }, keep = ["~ a + noise", "~ noise"];
  const options = { keep, formulas: [...keep, "~ rare"], criterion: "AIC", copula: "PL" };
  const [largest, smallest] = await Promise.all(
    [options.formulas, keep].map((formulas) => fitCopula(own, { ...model, copula: "PL", formulas })),
  );
  assert.match(largest.warnings.join(), /kept rising/);
  assert.ok(largest.aic < smallest.aic);

  const forward = await search(options, own);
  assert.equal(winner(forward)[2], "~ 1");
  assert.match(forward.getColumn("note").get(0), /Could not add "rare" in equation 3. The dependence became perfect/);
  assert.equal(winner(await search({ ...options, direction: "backward" }, own))[2], "~ 1");
});

Deno.test("shared terms move in pairs, and an offset stays", async () => {
  const paired = {
    ...data,
    west: site.map((name) => Number(name === "west")),
    tiny: noise.map((value) => value / 100),
  };
  const formulas = ["~ noise + a + offset(tiny)", "~ noise + west + offset(tiny)"];
  const steps = await search({
    formulas,
    margins: ["PO", "PO"],
    shared: "coefficients",
    direction: "backward",
    workers: 1,
  }, paired);
  assert.deepEqual(winner(steps), ["~ offset(tiny) + a", "~ offset(tiny) + west", "~ 1"]);
});
