import assert from "node:assert/strict";
import { brbvs, fitCopula, readTable } from "../../mod.ts";
import { heavyTailed, pureNoise, rareVariants } from "../../bench/designs.ts";
import { brbvsStateOf } from "../../lib/selection/selection.ts";
import { mergeShards, screenShard } from "../../lib/selection/brbvs/shards.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { dataPath } from "../fixtures.ts";
import { frequencyOf, MODEL, rankingsOf, sorted, strongData, warns } from "./cases.ts";

const QUICK = { ...MODEL, replicates: 15, kmax: 6 };

Deno.test("the marginal method finds the paper's sets, and its frames agree with them", async () => {
  const selection = await brbvs(strongData(800, 40), QUICK);
  assert.deepEqual(sorted(selection.selected), [["x1", "x2"], ["x1", "x2", "x3"]]);
  assert.deepEqual([selection.failedFits, selection.warnings], [0, []]);

  const path = selection.path(), frequencies = selection.frequencies();
  assert.deepEqual(path.columns, ["margin", "k", "set", "probability", "ratio", "chosen"]);
  assert.deepEqual(
    path.toRecords().filter((row) => row.chosen).map((row) => row.set),
    selection.selected.map((set) => set.join(", ")),
  );
  assert.deepEqual([frequencies.columns, frequencies.height], [["margin", "covariate", "frequency", "selected"], 80]);
  assertClose(frequencies.getColumn("frequency").sum(), 2 * 6, 1e-9);
  assert.match(Deno.inspect(selection), /Selected: x[12], x[12]\n/);
});

Deno.test("one seed gives an identical result with 1, 2 and 3 workers, and another seed does not", async () => {
  const run = async (options) => (await brbvs(strongData(), { ...QUICK, decoys: 5, ...options })).toJSON();
  const alone = await run({ workers: 1 });
  for (const workers of [2, 3]) assert.deepEqual(await run({ workers }), alone);
  assert.notDeepEqual((await run({ seed: 2 })).content.rounds, alone.content.rounds);
});

Deno.test("pure noise mostly selects nothing", async () => {
  const sets = [];
  for (let seed = 1; seed <= 8; seed++) {
    sets.push(...(await brbvs(pureNoise(300, 100, seed), { ...MODEL, replicates: 25 })).selected);
  }
  assert.ok(sets.filter((set) => set.length === 0).length >= 13, JSON.stringify(sets));
});

Deno.test("the shortlist gives the top lists of an exhaustive run, in fewer fits", async () => {
  const cases = [
    [strongData(400, 60), {}],
    [strongData(400, 60), { metric: "Abs", standardize: false, adjust: ["x1"] }],
    [heavyTailed(400, 60, 1), {}],
    [heavyTailed(400, 60, 2), { metric: "LR", replicates: 2 }],
    [rareVariants(600, 60, 1), {}],
  ];
  for (const [data, options] of cases) {
    const [short, full] = await Promise.all(
      [false, true].map((exhaustive) => brbvs(data, { ...QUICK, replicates: 5, ...options, exhaustive })),
    );
    assert.deepEqual(rankingsOf(short), rankingsOf(full));
    assert.ok(brbvsStateOf(short).record.fits < brbvsStateOf(full).record.fits);
  }
});

Deno.test("in a large block the first stage keeps what belongs at the top, however the cells are cut", async () => {
  // Given x1, near has the effect of x3 but a small score, as x1 explains most of it.
  const { x2, x3, ...data } = strongData(400, 402);
  data.near = data.x1.map((value, row) => value + 0.05 * x3[row]);
  data.sparse = x2.map((value, row) => row % 4 === 0 ? value : NaN);
  data.band = Array.from(x2, (value) => value > 0.5 ? "b" : value > -0.5 ? "a" : "c");
  const options = { ...QUICK, adjust: ["x1"], kmax: 2, replicates: 2 }, seen = [];
  const short = await brbvs(data, { ...options, onProgress: ({ done }) => seen.push(done) });
  assert.deepEqual(seen, [4]);
  assert.deepEqual(rankingsOf(short), rankingsOf(await brbvs(data, { ...options, exhaustive: true })));
  assert.equal(frequencyOf(short, 2, "near"), 1);

  const shards = [];
  for (const index of [1, 2, 3]) shards.push({ name: "", json: await screenShard(data, options, { index, count: 3 }) });
  assert.deepEqual(mergeShards(shards).toJSON(), short.toJSON());
});

Deno.test("a matrix that spans two blocks finds covariates in both", async () => {
  const n = 160, p = 66_000, { x1, x2, x3, ...data } = strongData(n, 3);
  const pool = pureNoise(n + p, 1, 1).x1, matrix = new Float32Array(n * p);
  for (let j = 0; j < p; j++) matrix.set(pool.subarray(j, j + n), j * n);
  matrix.set(x1, 5 * n);
  matrix.set(x3, 65_990 * n);
  const names = Array.from({ length: p }, (_, j) => `v${j}`);
  const selection = await brbvs({ ...data, x2 }, {
    ...QUICK,
    replicates: 5,
    covariates: { matrix, names },
    workers: 2,
  });
  assert.deepEqual(selection.selected[1].toSorted(), ["v5", "v65990"]);
  assert.ok(selection.frequencies().height < 300);

  const terms = (await selection.fit()).coefficients().toRecords().filter((row) =>
    row.equation === 2 && row.term === "v5"
  );
  assert.ok(terms[0].estimate < 0);
});

Deno.test("fit() fits the selected sets with the kept columns, and says that it ignores the selection", async () => {
  const data = strongData(), selection = await brbvs(data, { ...QUICK, adjust: ["x1"] });
  assert.ok(selection.selected[0].includes("x2") && !selection.selected.flat().includes("x1"));
  const formulas = selection.selected.map((set) => `~ x1 + ${set.join(" + ")}`);
  const fit = await selection.fit();
  assert.equal(fit.logLik, (await fitCopula(data, { ...MODEL, formulas })).logLik);
  assert.ok(warns(fit, /ignore the selection/));
  assert.equal((await selection.fit({ copula: "F" })).options.copula, "F");
});

Deno.test("stable sets follow the frequencies and the bound", async () => {
  const selection = await brbvs(strongData(800, 100), { ...QUICK, replicates: 25 });
  assert.deepEqual(sorted(selection.stableSets(0.1)), [["x1", "x2"], ["x1", "x2", "x3"]]);
  assert.equal(frequencyOf(selection, 2, "x1"), 1);
  const least = Math.min(...selection.selected[1].map((name) => frequencyOf(selection, 2, name)));
  assertClose(selection.falseSelectionBound({ assumption: "none" })[1], 6 ** 2 / 100 / (2 * least - 1), 1e-12);
  await assertRefuses(() => selection.stableSets(0.1, { assumption: "none" }), /cannot go below 0\.36/);

  const thirds = await brbvs(strongData(), { ...QUICK, replicates: 2, subsampleSize: 130 });
  await assertRefuses(() => thirds.stableSets(1), /complementary pairs/);
});

Deno.test("an empty set has the design's least bound, not zero", async () => {
  const selection = await brbvs(pureNoise(800, 90, 1), { ...QUICK, replicates: 25 });
  assert.deepEqual(selection.selected, [[], []]);
  for (const bound of selection.falseSelectionBound({ assumption: "none" })) assertClose(bound, 6 ** 2 / 90, 1e-12);
});

Deno.test("progress rises to its total, and cancelling rejects", async () => {
  const seen = [];
  await brbvs(strongData(), { ...QUICK, replicates: 3, onProgress: ({ done, total }) => seen.push([done, total]) });
  assert.deepEqual(seen, [1, 2, 3, 4, 5, 6].map((done) => [done, 6]));

  const controller = new AbortController();
  const cancelled = brbvs(strongData(), {
    ...QUICK,
    workers: 2,
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  await assert.rejects(cancelled, { name: "AbortError" });
});

Deno.test("on AREDS each eye's own severity score leads its margin", { ignore: !dataPath("areds.csv") }, async () => {
  const selection = await brbvs(await readTable(dataPath("areds.csv")), {
    outcomes: [{ time: "t11", upper: "t12", status: "cens1" }, { time: "t21", upper: "t22", status: "cens2" }],
    copula: "PL",
    margins: ["PO", "PO"],
    decoys: 100,
    replicates: 20,
  });
  assert.deepEqual(selection.selected.map(([first]) => first), ["SevScale1E", "SevScale2E"]);
  assert.ok(!selection.selected.flat().some((name) => name.startsWith("decoy")));
  assert.ok(warns(selection, /"cens" was left out because it restates the outcomes/));
});
