import assert from "node:assert/strict";
import { emptyProblem, withColumns } from "../../lib/likelihood/problem.ts";
import { brbvs, crossValidate, simulate } from "../../mod.ts";
import { hiddenCovariate, pureNoise } from "../../bench/designs.ts";
import { selectionStateOf } from "../../lib/selection/selection.ts";
import { simulateDesign, simulateOutcomes } from "../../lib/study/paper_design.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { readOutcomes } from "../../lib/outcome/outcomes.ts";
import { unsupported, withDependenceOn } from "../../lib/selection/brbvs/prune.ts";
import { toTable } from "../../lib/io/columns.ts";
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
  assert.deepEqual(selectionStateOf(short).record.rounds, selectionStateOf(full).record.rounds);
});

Deno.test("conditional selection copes with few candidates, most of which matter", async () => {
  const selection = await brbvs(strongData(400, 4), { ...CONDITIONAL, kmax: 4 });
  assert.deepEqual(sorted(selection.selected), [["x1", "x2"], ["x1", "x3"]]);
});

Deno.test("effects of like size that fill the top list get a warning from one method and are found by the other", async () => {
  const data = pureNoise(1200, 40, 1), names = ["x1", "x2", "x3", "x4", "x5", "x6"];
  const effect = (row) => names.reduce((sum, name) => sum + 0.5 * data[name][row], 0);
  Object.assign(data, simulateOutcomes(1200, (row) => [effect(row), 0, 0], randomStream(1)));
  const marginal = await brbvs(data, QUICK);
  assert.deepEqual(marginal.selected[0], []);
  assert.ok(warns(marginal, /Nothing was selected for "t1", yet/));
  assert.deepEqual(sorted((await brbvs(data, CONDITIONAL)).selected), [names, []]);
});

Deno.test("pruning keeps a covariate whose evidence lies in both margins together", () => {
  const data = pureNoise(800, 2, 3),
    members = [0, 1].flatMap((id) => [0, 1].map((equation) => ({ id, equation, columns: [data[`x${id + 1}`]] })));
  Object.assign(data, simulateOutcomes(800, (row) => [0.2 * data.x1[row], 0.35 * data.x1[row], 1.2], randomStream(1)));
  const { times } = readOutcomes(toTable(data), MODEL.outcomes);
  const model = emptyProblem({ links: MODEL.margins, copula: { code: "C0" } }, times);
  assert.deepEqual(unsupported(model, members, 100).dropped.map(({ id }) => id), [1, 1]);
});

Deno.test("pruning spares a modest effect the price of the search only if the covariate is evident alone", () => {
  // Given x1, x3 has z = 3.4 to 4 in these data: short of the price among a million candidates.
  const data = simulateDesign({ n: 800, p: 3, scenario: "B", covariates: "uniform", seed: 41 });
  const { times } = readOutcomes(toTable(data), MODEL.outcomes);
  const member = (id, equation) => ({ id, equation, columns: [data[`x${id}`]] });
  const model = (kept) =>
    withColumns(
      emptyProblem({ links: MODEL.margins, copula: { code: "C0" } }, times),
      kept.flatMap((own, equation) => own.map((values) => ({ equation, values }))),
    );
  const all = [member(1, 0), member(2, 0), member(1, 1), member(2, 1), member(3, 1)];
  assert.deepEqual(unsupported(model([[], [], []]), all, 1e6).dropped, [all[3]]);
  // With x1 in the model from the start, x3 has no stronger association to show.
  assert.deepEqual(unsupported(model([[data.x1, data.x2], [data.x1], []]), [all[4]], 1e6).dropped, [all[4]]);
});

Deno.test("pruning lets the dependence vary where it does, and so drops what only made up for that", () => {
  const judged = (scenario) => {
    const data = simulateDesign({ n: 2000, p: 3, scenario, covariates: "gaussian", seed: 1 });
    const { times } = readOutcomes(toTable(data), MODEL.outcomes);
    const constant = emptyProblem({ links: MODEL.margins, copula: { code: "C0" } }, times);
    const all = [1, 2, 3].flatMap((id) => [0, 1].map((equation) => ({ id, equation, columns: [data[`x${id}`]] })));
    const dropped = (model) => unsupported(model, all, 100).dropped.map((one) => `x${one.id} ${one.equation + 1}`);
    const model = withDependenceOn(constant, all);
    return {
      varied: model.dependence.covariates.blocks.length,
      dropped: dropped(model).sort(),
      ifConstant: dropped(constant),
    };
  };
  const [a, b] = ["A", "B"].map(judged);
  assert.deepEqual([a.varied, b.varied], [0, 3]);
  for (const { dropped } of [a, b]) assert.deepEqual(dropped, ["x2 2", "x3 1"]);
  assert.ok(b.ifConstant.length < 2);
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
  const { heldOut, rounds } = selectionStateOf(selection).record, fit = await selection.fit();
  assert.deepEqual([selection.n, fit.n], [360, 240]);
  assert.deepEqual([...new Set(fit.residuals().getColumn("row").toArray())], heldOut);
  assert.ok(warns(fit, /held out/) && !warns(fit, /ignore the selection/));

  for (const row of heldOut) [data.t1[row], data.x1[row]] = [1, 100];
  assert.deepEqual(selectionStateOf(await brbvs(data, { ...QUICK, holdout: 0.4 })).record.rounds, rounds);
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
