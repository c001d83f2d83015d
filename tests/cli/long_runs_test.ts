import assert from "node:assert/strict";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { toCsv } from "../../lib/io/write.ts";
import { brbvs, loadDataset, loadSelection, simulate } from "../../mod.ts";
import { bisurv, ended, OUTCOME_FLAGS, outcomes, start, testInFolder } from "./bisurv.ts";

const needsUnix = { ignore: Deno.build.os === "windows" };
const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

const cellsDone = (checkpoint) => readJson(checkpoint).content.tallies[0]?.next ?? 0;
const COLON = ["select", "dataset:colon", ...OUTCOME_FLAGS, "--decoys=30", "--exhaustive", "--out=selection.json"];

testInFolder("a run killed midway with SIGKILL resumes to the plain run's selection", async (folder) => {
  const args = [...COLON, "--replicates=20", "--workers=1", "--checkpoint=run"], checkpoint = `${folder}/run`;
  const child = start(folder, ...args), ending = ended(child);
  const runsAfter = (ms) => Promise.race([ending.then(() => false), setTimeout(ms, true)]);
  while (await runsAfter(15) && !(existsSync(checkpoint) && cellsDone(checkpoint) > 0)) {
    if (!existsSync(checkpoint)) continue;
    // Progress is saved once a second. Pauses keep even a fast machine from finishing before that.
    child.kill("SIGSTOP");
    await setTimeout(100);
    child.kill("SIGCONT");
  }
  child.kill("SIGKILL");
  assert.equal((await ending).signal, "SIGKILL");
  const done = cellsDone(checkpoint);
  assert.ok(done > 0 && done < 40, `killed after ${done} of 40 subsamples`);
  assert.ok(!existsSync(`${folder}/selection.json`));
  copyFileSync(checkpoint, `${folder}/copy`);

  await bisurv(folder, ...args);
  const data = await loadDataset("colon"), options = { outcomes, decoys: 30, replicates: 20, exhaustive: true };
  assert.deepEqual(loadSelection(readJson(`${folder}/selection.json`)).toJSON(), (await brbvs(data, options)).toJSON());

  // Starting afresh would give the same selection, so see also that no work is repeated.
  const controller = new AbortController(), onProgress = (progress) => controller.abort(progress);
  await assert.rejects(
    brbvs(data, { ...options, checkpoint: `${folder}/copy`, workers: 1, signal: controller.signal, onProgress }),
    (first) => first.done === done + 1,
  );
}, needsUnix);

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143]]) {
  testInFolder(`${signal} saves the checkpoint and gives status ${code}`, async (folder) => {
    const child = start(folder, ...COLON, "--replicates=2000", "--workers=2", "--checkpoint=run");
    let stderr = "", doneBefore;
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      stderr += text;
      if (doneBefore !== undefined || !stderr.includes("%")) continue;
      doneBefore = cellsDone(`${folder}/run`);
      child.kill(signal);
    }
    await child.stdout.cancel();
    assert.equal((await child.status).code, code);
    assert.match(stderr, /^(Ranking covariates: \d+%\n)+bisurv: Interrupted\. Progress is saved in "run".*\n$/);
    assert.ok(cellsDone(`${folder}/run`) >= Math.max(1, doneBefore));
    assert.deepEqual(readdirSync(folder), ["run"]);
  }, needsUnix);
}

testInFolder("shards of a PLINK run merge into the plain run's selection, and only all of them", async (folder) => {
  const { ids } = writeGenotypes(`${folder}/genes`, { n: 200, p: 300, seed: 1 });
  const rows = simulate({ n: 200, p: 3 }).toRecords().map(({ t1, d1, t2, d2 }, i) => [ids[i], t1, d1, t2, d2]);
  writeFileSync(`${folder}/a.csv`, ["id,t1,d1,t2,d2", ...rows].join("\n"));
  const select = (...more) =>
    bisurv(folder, "select", "a.csv", ...OUTCOME_FLAGS, "--plink=genes", "--id=id", "--replicates=5", ...more);
  const [plain] = await Promise.all([
    select("--json"),
    select("--shard=1/2", "--out=1.json"),
    select("--shard=2/2", "--out=2.json"),
    select("--shard=2/2", "--out=other.json", "--seed=2"),
  ]);
  assert.equal(await bisurv(folder, "merge", "2.json", "1.json", "--json"), plain);

  const refusals = { "2.json": /missing: 1/, "1.json 1.json 2.json": /repeated/, "1.json other.json": /different/ };
  await Promise.all(
    Object.entries(refusals).map(async ([files, pattern]) => {
      const { code, stderr } = await ended(start(folder, "merge", ...files.split(" ")));
      assert.equal(code, 2);
      assert.match(stderr, pattern);
    }),
  );
});

/** Logs its arguments and runs the job at once, so that quoting is tested where there is no Slurm. */
const FAKE_SBATCH = `#!/usr/bin/env bash
printf '%s\\0' "$@" >>sbatch.log
for task in $([[ \${@: -1} == shard ]] && echo 1 2 || echo 1); do
  SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 bash "\${@: -2}" >&2 || exit
done
echo '41;cluster'
`;

testInFolder("the Slurm script keeps every text as it is, and gives the plain run's selection", async (folder) => {
  const awkward = 'it\'s "a" $(touch made) `touch made` %j *\r\n#SBATCH --hold', data = simulate({ n: 100, p: 20 });
  writeFileSync(`${folder}/-${awkward}`, toCsv(data));
  mkdirSync(`${folder}/bin`);
  writeFileSync(`${folder}/bin/sbatch`, FAKE_SBATCH, { mode: 0o755 });
  await bisurv(
    folder,
    ...["slurm", ...OUTCOME_FLAGS, "--label", `${awkward},b`, "--replicates=3", "--shards=2", "--folder", awkward],
    ...["--sbatch", `comment=${awkward}`, "--out=submit.sh", "--", `-${awkward}`],
  );
  const env = { PATH: `${folder}/bin:${Deno.env.get("PATH")}` };
  const submit = () =>
    ended(
      new Deno.Command("bash", { args: ["submit.sh"], cwd: folder, env, stdout: "piped", stderr: "piped" }).spawn(),
    );
  const { code, stderr } = await submit();
  assert.equal(code, 0, stderr);

  const plain = await brbvs(data, {
    outcomes: outcomes.map((one, i) => ({ ...one, label: [awkward, "b"][i] })),
    replicates: 3,
  });
  assert.deepEqual(loadSelection(readJson(`${folder}/${awkward}/selection.json`)).toJSON(), plain.toJSON());
  const given = readFileSync(`${folder}/sbatch.log`, "utf8").split("\0");
  for (const option of [`--comment=${awkward}`, "--array=1-2", "--dependency=afterok:41"]) {
    assert.ok(given.includes(option), option);
  }
  assert.ok(!existsSync(`${folder}/made`));
  assert.doesNotMatch(readFileSync(`${folder}/submit.sh`, "utf8"), /\r|^#SBATCH/m);
  assert.match((await submit()).stderr, /already holds a finished selection/);
}, needsUnix);
