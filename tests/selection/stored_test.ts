import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { brbvs, loadSelection, readTable } from "../../mod.ts";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { mergeShards, screenShard } from "../../lib/selection/brbvs/shards.ts";
import { assertRefuses } from "../assert.ts";
import { dataPath, fixturePath } from "../fixtures.ts";
import { MODEL, strongData } from "./cases.ts";

const QUICK = { ...MODEL, replicates: 5, kmax: 4 };
const frozen = (name) => readFileSync(fixturePath(`saved/${name}.json`), "utf8");
const scenarioA = () => readTable(dataPath("scenario_a.csv"));

function withFile(test) {
  return async () => {
    const folder = mkdtempSync(join(tmpdir(), "bisurv-"));
    try {
      await test(join(folder, "checkpoint.json"));
    } finally {
      rmSync(folder, { recursive: true });
    }
  };
}

/** Runs until the progress callback has been called so many times. */
async function interrupted(data, options, calls) {
  const controller = new AbortController(), onProgress = () => --calls === 0 && controller.abort();
  await assert.rejects(brbvs(data, { ...options, signal: controller.signal, onProgress }), { name: "AbortError" });
}

const shardsOf = (data, options, count) =>
  Promise.all(Array.from({ length: count }, async (_, i) => (
    { name: `part${i + 1}`, json: JSON.stringify(await screenShard(data, options, { index: i + 1, count })) }
  )));

Deno.test("a saved selection loads whole, and its options reproduce it", async () => {
  const data = strongData(), selection = await brbvs(data, { ...QUICK, method: "conditional", holdout: 0.2, seed: 9 });
  const text = JSON.stringify(selection), loaded = loadSelection(text, data);
  assert.equal(loaded.summary(), selection.summary());
  assert.deepEqual(loaded.frequencies().toRecords(), selection.frequencies().toRecords());
  assert.equal((await loaded.fit()).logLik, (await selection.fit()).logLik);
  assert.equal(JSON.stringify(await brbvs(data, loaded.options)), text);

  await assertRefuses(() => loadSelection(text).fit(), /loadSelection\(json, data\)/);
  await assertRefuses(() => loadSelection(text, strongData(400, 24, 2)), /other outcomes/);
});

Deno.test(
  "an interrupted run resumes where it stopped, in any round, and gives the plain result",
  withFile(async (checkpoint) => {
    const data = strongData(), options = { ...QUICK, method: "conditional" }, seen = [];
    await interrupted(data, { ...options, checkpoint }, 13);
    const resumed = await brbvs(data, { ...options, checkpoint, onProgress: (progress) => seen.push(progress) });
    assert.deepEqual(seen[0], { stage: "Ranking covariates, round 2", done: 4, total: 10 });
    assert.deepEqual(resumed.toJSON(), (await brbvs(data, options)).toJSON());
  }),
);

Deno.test(
  "a checkpoint from other data or options, or any other file, is refused and left alone",
  withFile(async (checkpoint) => {
    const data = strongData();
    await interrupted(data, { ...QUICK, checkpoint }, 3);
    const before = readFileSync(checkpoint, "utf8");
    await assertRefuses(() => brbvs(data, { ...QUICK, checkpoint, seed: 2 }), /different options/);
    await assertRefuses(() => brbvs({ ...data, x20: data.x20.with(9, 0) }, { ...QUICK, checkpoint }), /different data/);
    assert.equal(readFileSync(checkpoint, "utf8"), before);

    writeFileSync(checkpoint, "my notes");
    await assertRefuses(() => brbvs(data, { ...QUICK, checkpoint }), /checkpoint\.json.*not JSON/);
    assert.equal(readFileSync(checkpoint, "utf8"), "my notes");
  }),
);

Deno.test("merged shards give the plain result, even when some have no work", async () => {
  const data = strongData(), options = { ...QUICK, decoys: 4 };
  data.x7[3] = NaN;
  const plain = (await brbvs(data, options)).toJSON();
  for (const count of [1, 3, 12]) {
    assert.deepEqual(mergeShards((await shardsOf(data, options, count)).reverse()).toJSON(), plain);
  }
});

Deno.test("merging refuses missing, repeated and mismatched shards", async () => {
  const data = strongData(), [a, b, c] = await shardsOf(data, QUICK, 3);
  await assertRefuses(() => mergeShards([a, c]), /missing: 2\b/);
  await assertRefuses(() => mergeShards([a, b, b, c]), /Shard 2 is repeated/);
  for (
    const [other, options, count, pattern] of [
      [data, { ...QUICK, seed: 2 }, 3, /different options/],
      [strongData(400, 24, 2), QUICK, 3, /different data/],
      [data, QUICK, 2, /different numbers of shards/],
    ]
  ) await assertRefuses(async () => mergeShards([a, (await shardsOf(other, options, count))[1], c]), pattern);
  await assertRefuses(() => shardsOf(data, { ...QUICK, method: "conditional" }, 2), /cannot be sharded/);
});

Deno.test("a selection saved in format 1 opens whole", async () => {
  const selection = loadSelection(frozen("selection_v1"), await scenarioA());
  assert.deepEqual(selection.selected, [["x2", "x1"], ["x1", "x3"]]);
  assert.deepEqual(selection.rounds().toRecords().at(-1), { round: 3, margin: 2, covariate: "x2", action: "dropped" });
  assert.deepEqual([selection.options.seed, selection.frequencies().height, (await selection.fit()).n], [
    7,
    3 * 12,
    400,
  ]);
});

Deno.test(
  "a checkpoint and shards in format 1 still finish their run",
  withFile(async (checkpoint) => {
    const data = await scenarioA(), plain = await brbvs(data, QUICK), seen = [];
    copyFileSync(fixturePath("saved/checkpoint_v1.json"), checkpoint);
    const resumed = await brbvs(data, { ...QUICK, checkpoint, onProgress: ({ done }) => seen.push(done) });
    assert.equal(seen[0], 5);
    const merged = mergeShards([1, 2].map((index) => ({ name: `${index}`, json: frozen(`shard_v1_${index}`) })));
    for (const selection of [resumed, merged]) assert.deepEqual(selection.selected, plain.selected);
  }),
);

Deno.test(
  "a conditional checkpoint in format 1 goes on in its second round",
  withFile(async (checkpoint) => {
    const data = await scenarioA(), options = { ...QUICK, method: "conditional" }, seen = [];
    copyFileSync(fixturePath("saved/checkpoint_conditional_v1.json"), checkpoint);
    const resumed = await brbvs(data, { ...options, checkpoint, onProgress: (progress) => seen.push(progress) });
    assert.deepEqual(seen[0], { stage: "Ranking covariates, round 2", done: 4, total: 10 });
    assert.deepEqual(resumed.rounds().toRecords(), (await brbvs(data, options)).rounds().toRecords());
  }),
);

Deno.test(
  "a checkpoint and shards in format 2 finish their run, with their warnings",
  withFile(async (checkpoint) => {
    const data = await scenarioA(), seen = [];
    copyFileSync(fixturePath("saved/checkpoint_v2.json"), checkpoint);
    const resumed = await brbvs(data, { ...QUICK, checkpoint, onProgress: ({ done }) => seen.push(done) });
    assert.deepEqual([seen[0], resumed.selected], [5, (await brbvs(data, QUICK)).selected]);
    const merged = mergeShards([1, 2].map((index) => ({ name: `${index}`, json: frozen(`shard_v2_${index}`) })));
    const plain = await brbvs(data, { ...QUICK, copula: "C90" });
    assert.deepEqual([merged.selected, merged.warnings], [plain.selected, plain.warnings]);
    assert.match(merged.warnings.join(), /allows only negative/);
  }),
);

Deno.test(
  "a saved selection finds its genotypes in a moved folder, and refuses others",
  withFile(async (path) => {
    const [before, after] = ["before", "after"].map((name) => join(dirname(path), name));
    mkdirSync(before);
    const { ids, dosages: [x] } = writeGenotypes(join(before, "genes"), { n: 300, p: 20, seed: 1, keep: [4] });
    const data = { id: ids, ...simulateOutcomes(300, (row) => [x[row], 0, 0], randomStream(1)) };
    const selection = await brbvs(data, { ...QUICK, covariates: { plink: join(before, "genes"), id: "id" } });
    const text = JSON.stringify(selection), { logLik } = await selection.fit();
    assert.ok(selection.selected[0].includes("rs5"));

    renameSync(before, after);
    assert.equal((await loadSelection(text, data, { folder: after }).fit()).logLik, logLik);
    writeGenotypes(join(after, "genes"), { n: 300, p: 20, seed: 2 });
    await assertRefuses(() => loadSelection(text, data, { folder: after }).fit(), /other candidates/);
  }),
);
