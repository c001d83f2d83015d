import assert from "node:assert/strict";
import { join } from "node:path";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { remainderOf } from "../../lib/parallel/shards.ts";
import { runPassShard, searchFromPasses } from "../../lib/selection/joint/pass_shards.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { selectCovariates } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { emptyFolder } from "../io/saved_files.ts";

// Two sets, so that a shard has more than one stretch.
const n = 300, plink = ["a", "b"].map((name) => join(emptyFolder(), name));
const [{ ids, dosages: [x] }] = plink.map((prefix, seed) =>
  writeGenotypes(prefix, { n, p: 4000, seed, missing: 0.01, keep: [3500] })
);
const data = { id: ids, ...simulateOutcomes(n, (i) => [x[i] || 0, 0, 0], randomStream(1, "passes")) };
const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const options = { outcomes, covariates: { plink, id: "id" }, copula: "C0", margins: ["PH", "PO"], workers: 1 };

Deno.test("a joint selection from sharded passes is the plain one, also when a shard is stopped midway", async () => {
  const folder = emptyFolder(), search = (own = options) => searchFromPasses(data, own, folder, 3);
  const shard = (index, more) => runPassShard(data, { ...options, ...more }, folder, { index, count: 3 });
  assert.equal(await search(), undefined);
  const stop = new AbortController(), advances = [];
  await assert.rejects(shard(2, { signal: stop.signal, onProgress: () => stop.abort() }));
  for (const index of [1, 3]) await shard(index);
  await shard(2, { onProgress: ({ done, total }) => advances.push(done / total) });
  assert.deepEqual(advances, [1]);

  let selection, passes = 1;
  for (; !(selection = await search()); passes++) for (const index of [3, 1, 2]) await shard(index);
  assert.ok(passes >= 2);
  assert.deepEqual(selection.selected[0], ["rs3501"]);
  assert.deepEqual(selection.toJSON(), (await selectCovariates(data, options)).toJSON());
  await assertRefuses(() => search({ ...options, copula: "F" }), /pass-1-shard-1.json" .* different options/);
  await assertRefuses(() => shard(1, { exclude: ["rs1"] }), /other candidates/);
});

Deno.test("a search does not take a pass whose shard is unfinished", async () => {
  const folder = emptyFolder(), stop = new AbortController(), shard = { index: 1, count: 1 };
  await searchFromPasses(data, options, folder, 1);
  await assert.rejects(
    runPassShard(data, { ...options, signal: stop.signal, onProgress: () => stop.abort() }, folder, shard),
  );
  await searchFromPasses(data, options, folder, 1);
  assert.equal(JSON.parse(Deno.readTextFileSync(join(folder, "request.json"))).content.number, 1);
});

Deno.test("what is left of a range", () => {
  assert.deepEqual(remainderOf([2, 20], [[10, 12], [2, 4], [12, 15]]), [[4, 10], [15, 20]]);
  assert.deepEqual(remainderOf([3, 3], []), []);
});
