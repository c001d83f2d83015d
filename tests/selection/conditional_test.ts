import assert from "node:assert/strict";
import { brbvs, crossValidate, simulate } from "../../mod.ts";
import { autoregressive, hiddenCovariate, pureNoise } from "../../bench/designs.ts";
import { designs } from "../../bench/selection_designs.ts";
import { brbvsStateOf } from "../../lib/selection/selection.ts";
import { simulateDesign, simulateOutcomes } from "../../lib/study/paper_design.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose } from "../assert.ts";
import { MODEL, sorted, strongData, warns } from "./cases.ts";

const QUICK = { ...MODEL, replicates: 10, kmax: 6 }, CONDITIONAL = { ...QUICK, method: "conditional" };

Deno.test("conditional selection drops the mere correlate, and shows when", async () => {
  const selection = await brbvs(simulate({ n: 800, p: 40, seed: 1 }), CONDITIONAL);
  assert.deepEqual(sorted(selection.selected), [["x1", "x2"], ["x1", "x3"]]);
  const history = selection.rounds().toRecords().filter((row) => row.margin === 2 && row.covariate === "x2");
  assert.deepEqual(history.map(({ action }) => action), ["added", "dropped"]);
  assert.match(selection.summary(), /Rounds\n.*added +dropped/);
});

Deno.test("conditional selection finds a covariate with no marginal association", async () => {
  const data = hiddenCovariate(800, 40, 1);
  assert.deepEqual((await brbvs(data, QUICK)).selected, [["x1"], ["x1"]]);
  const selection = await brbvs(data, { ...CONDITIONAL, workers: 2 });
  assert.deepEqual(selection.selected, [["x1", "x2"], ["x1", "x2"]]);
  assert.equal(selection.path({ round: 2 }).toRecords().find((row) => row.chosen).set, "x2");
});

Deno.test("later rounds' shortlists give the exhaustive result", async () => {
  const options = { ...CONDITIONAL, replicates: 4, dependence: true }, data = strongData(400, 40);
  const [short, full] = await Promise.all([false, true].map((exhaustive) => brbvs(data, { ...options, exhaustive })));
  assert.deepEqual(brbvsStateOf(short).record.rounds, brbvsStateOf(full).record.rounds);
});

Deno.test("conditional selection copes with few candidates, most of which matter", async () => {
  const selection = await brbvs(strongData(400, 4), { ...CONDITIONAL, kmax: 4 });
  assert.deepEqual(sorted(selection.selected), [["x1", "x2"], ["x1", "x3"]]);
});

Deno.test("equally strong effects that fill the top list get a warning from one method and are found by the other", async () => {
  const data = pureNoise(1200, 40, 1), names = ["x1", "x2", "x3", "x4", "x5", "x6"];
  const effect = (row) => names.reduce((sum, name) => sum + 0.5 * data[name][row], 0);
  Object.assign(data, simulateOutcomes(1200, (row) => [effect(row), 0, 0], randomStream(1)));
  const marginal = await brbvs(data, QUICK);
  assert.deepEqual(marginal.selected[0], []);
  assert.ok(warns(marginal, /Nothing was selected for "t1", yet/));
  assert.deepEqual(sorted((await brbvs(data, CONDITIONAL)).selected), [names, []]);
});

Deno.test("with a large kmax, rounds stop at whole blocks of linked variants, and one of each block is kept", async () => {
  const { data, options } = designs.linkage(2),
    selection = await brbvs(data, { ...CONDITIONAL, ...options, kmax: 30, replicates: 3 });
  assert.ok(brbvsStateOf(selection).record.rounds.length <= 3);
  const blocks = selection.selected.map((set) => set.map((name) => Math.ceil(name.slice(1) / 10)).sort());
  assert.deepEqual(blocks, [[1, 2, 3, 4], [3, 4, 5, 6]]);
});

Deno.test("the joint search adds what the rounds missed", async () => {
  const { data, options, truth } = designs.many(1),
    selection = await brbvs(data, { ...CONDITIONAL, ...options, kmax: 2, replicates: 3 });
  truth.forEach((names, margin) =>
    assert.deepEqual(names.filter((name) => !selection.selected[margin].includes(name)), [])
  );
  const added = selection.rounds().toRecords().filter((row) => row.action === "added" && row.margin === 1);
  assert.ok(truth[0].every((name) => added.some((row) => row.covariate === name)));
});

Deno.test("the conditional sets do not depend on the order of the columns", async () => {
  const data = autoregressive(600, 20, 1), reversed = Object.fromEntries(Object.entries(data).reverse());
  for (const own of [data, reversed]) {
    assert.deepEqual(sorted((await brbvs(own, { ...CONDITIONAL, replicates: 4 })).selected), [["x1", "x4"], [
      "x1",
      "x8",
    ]]);
  }
});

Deno.test("dependence selection finds scenario B's covariates and none in A, and fit() uses them", async () => {
  const select = (scenario) =>
    brbvs(simulateDesign({ n: 1000, p: 20, scenario, covariates: "gaussian", seed: 1 }), {
      ...CONDITIONAL,
      dependence: true,
    });
  assert.deepEqual((await select("A")).dependence, []);
  const selection = await select("B");
  assert.deepEqual(selection.dependence.toSorted(), ["x1", "x2", "x3"]);
  const terms = (await selection.fit()).coefficients().toRecords().filter(({ equation }) => equation === 3);
  const signs = Object.fromEntries(terms.slice(1).map(({ term, z }) => [term, Math.abs(z) > 5 ? Math.sign(z) : 0]));
  assert.deepEqual(signs, { x1: -1, x2: 1, x3: -1 });
});

Deno.test("held-out rows play no part in the selection, and are all that the fit sees", async () => {
  const data = strongData(600), selection = await brbvs(data, { ...QUICK, holdout: 0.4 });
  const { heldOut, rounds } = brbvsStateOf(selection).record, fit = await selection.fit();
  assert.deepEqual([selection.n, fit.n], [360, 240]);
  assert.deepEqual([...new Set(fit.residuals().getColumn("row").toArray())], heldOut);
  assert.ok(warns(fit, /held out/) && !warns(fit, /ignore the selection/));

  for (const row of heldOut) [data.t1[row], data.x1[row]] = [1, 100];
  assert.deepEqual(brbvsStateOf(await brbvs(data, { ...QUICK, holdout: 0.4 })).record.rounds, rounds);
});

Deno.test("cross-validation shows a gain for real effects and none for noise", async () => {
  const real = await crossValidate(strongData(), { ...CONDITIONAL, folds: 3 });
  assert.ok(real.gain > 5 * real.stdError, real.summary());
  const folds = real.folds();
  assert.equal(folds.getColumn("n").sum(), 400);
  assertClose(folds.getColumn("gain").sum(), real.logLik - real.nullLogLik, 1e-9);

  // This metric selects x1 … x8 whatever the data. Noise fits its own rows better, and others worse.
  const metric = ({ covariate, estimate }) => Math.abs(estimate) + Number(covariate.slice(1) <= 8);
  const noise = await crossValidate(pureNoise(200, 30, 1), { ...MODEL, metric, replicates: 5, folds: 4 });
  assert.ok(noise.gain < 0, noise.summary());
});

Deno.test("a level with no training events does not swamp a cross-validation", async () => {
  const data = strongData(), event = data.d1.indexOf(1);
  data.site = Array.from(data.d1, (own, row) => row === event || (!own && row % 8 === 0) ? "rare" : "ab"[row % 2]);
  const [plain, adjusted] = await Promise.all(
    [[], ["site"]].map((adjust) => crossValidate(data, { ...QUICK, exclude: ["site"], adjust, folds: 3 })),
  );
  assert.ok(warns(adjusted, /a coefficient diverged/));
  assertClose(adjusted.nullLogLik, plain.nullLogLik, 12);
});

Deno.test("when the joint search cannot start, the selection says so", async () => {
  const data = strongData(100, 4), same = { ...data, t2: data.t1, d2: data.d1 };
  const selection = await brbvs(same, { outcomes: MODEL.outcomes, copula: "C0", method: "conditional", replicates: 1 });
  assert.ok(warns(selection, /unchecked by the joint search.*no best fit/));
});
