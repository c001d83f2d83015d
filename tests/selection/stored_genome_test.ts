import assert from "node:assert/strict";
import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { runPassShard } from "../../lib/selection/joint/pass_shards.ts";
import { mergeScanShards } from "../../lib/selection/scan/scan_shards.ts";
import { scanCovariates, selectCovariates } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { genomeCase } from "../fixtures/saved/write_genome_v1.ts";
import { emptyFolder } from "../io/saved_files.ts";

const folder = emptyFolder(), contentOf = (path) => JSON.parse(readFileSync(path, "utf8")).content;

function copyOf(fixture, name = fixture) {
  copyFileSync(fixturePath(`saved/${fixture}.json`), join(folder, `${name}.json`));
  return join(folder, `${name}.json`);
}

Deno.test("a scan's shards and checkpoint of version 1 give their results without any further test", async () => {
  const shards = [1, 2].map((index) => ({
    name: `${index}`,
    json: readFileSync(copyOf(`scan_shard_v1_${index}`), "utf8"),
  }));
  const merged = mergeScanShards(shards).toRecords(), [data, options] = genomeCase(folder, 20);
  const checkpoint = copyOf("scan_checkpoint_v1"), onProgress = () => assert.fail("a candidate was tested again");
  assert.deepEqual((await scanCovariates(data, { ...options, checkpoint, onProgress })).toRecords(), merged);
  (await scanCovariates(data, options)).toRecords().forEach(({ z1 }, j) =>
    assertClose(merged[j].z1, z1, 0.2, `z1 of ${j}`)
  );
});

Deno.test("a scan's checkpoint has effect sizes from version 2 on, and one of version 1 says that it has none", async () => {
  const [data, options] = genomeCase(folder, 20);
  const onProgress = () => assert.fail("a candidate was tested again");
  const resumed = (name) => scanCovariates(data, { ...options, checkpoint: copyOf(name), onProgress });
  const old = await resumed("scan_checkpoint_v1");
  assert.equal(old.getColumn("estimate1").nullCount(), 20);
  assert.match(old.warnings.join(), /earlier version tested 20 candidates/);
  const stored = (await resumed("scan_checkpoint_v2")).toRecords();
  (await scanCovariates(data, options)).toRecords().forEach((row, j) => {
    for (const column of ["estimate1", "stdError1", "estimate2"]) {
      assertClose(stored[j][column], row[column], 0.03, column);
    }
  });
});

Deno.test("a joint selection takes up its checkpoint, request and shard of version 1", async () => {
  const [data, options] = genomeCase(folder, 7000), checkpoint = copyOf("joint_checkpoint_v1");
  const [stored] = Object.entries(contentOf(checkpoint).passes);
  assert.deepEqual((await selectCovariates(data, { ...options, checkpoint })).selected[0], ["rs8"]);
  assert.deepEqual(contentOf(checkpoint).passes[stored[0]], stored[1]);

  copyOf("pass_request_v1", "request");
  const path = copyOf("pass_shard_v1", "pass-1-shard-1"), part = contentOf(path), shard = { index: 1, count: 100 };
  await runPassShard(data, { ...options, onProgress: () => assert.fail("the shard ran again") }, folder, shard);
  rmSync(path);
  await runPassShard(data, options, folder, shard);
  assert.deepEqual(contentOf(path).found.ranked.map(({ id }) => id), part.found.ranked.map(({ id }) => id));
});
