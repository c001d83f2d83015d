import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { slurmScript } from "../../lib/cli/slurm_script.ts";
import { frameOf } from "../../lib/io/frame.ts";
import { toCsv } from "../../lib/io/write.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { scanCovariates, selectCovariates } from "../../mod.ts";
import { probabilitiesOf, writeBgen } from "../io/bgen_files.ts";
import { bisurv, ended, OUTCOME_FLAGS, outcomes, testInFolder } from "./bisurv.ts";

const needsUnix = { ignore: Deno.build.os === "windows" };
const FLAGS = ["cohort.csv", ...OUTCOME_FLAGS, "--plink=set", "--id=id", "--copula=C0", "--margins=PH,PO"];

/** Logs its arguments, and runs the tasks of an array at once. */
const FAKE_SBATCH = `#!/usr/bin/env bash
echo "$*" >>"$LOG"
while [[ $1 == --* ]]; do [[ $1 =~ ^--array=1-([0-9]+) ]] && tasks=\${BASH_REMATCH[1]}; shift; done
for task in $(seq "\${tasks:-1}"); do SLURM_ARRAY_TASK_ID=$task bash "$@" >&2 || exit; done
wc -l <"$LOG"
`;

/** Runs submit.sh on a cluster whose arrays hold two tasks, and gives what was submitted. */
async function submit(folder) {
  mkdirSync(`${folder}/bin`);
  writeFileSync(`${folder}/bin/sbatch`, FAKE_SBATCH, { mode: 0o755 });
  writeFileSync(`${folder}/bin/scontrol`, "#!/bin/sh\necho 'MaxArraySize   = 3'", { mode: 0o755 });
  const env = { PATH: `${folder}/bin:${Deno.env.get("PATH")}`, LOG: `${folder}/submitted` };
  const options = { args: ["submit.sh"], cwd: folder, env, stdout: "piped", stderr: "piped" };
  const { code, stderr } = await ended(new Deno.Command("bash", options).spawn());
  assert.equal(code, 0, stderr);
  return readFileSync(env.LOG, "utf8").trim().split("\n");
}

function writeCohort(folder, p) {
  const { ids, dosages: [x] } = writeGenotypes(`${folder}/set`, { n: 300, p, seed: 1, missing: 0.01, keep: [77] });
  const data = { id: ids, ...simulateOutcomes(300, (i) => [x[i] || 0, 0, 0], randomStream(1, "cluster")) };
  writeFileSync(`${folder}/cohort.csv`, toCsv(frameOf(data)));
  const covariates = { plink: `${folder}/set`, id: "id" };
  return [data, { outcomes, covariates, copula: "C0", margins: ["PH", "PO"], workers: 1 }];
}

testInFolder("a scan on a cluster writes the library's table", async (folder) => {
  const scan = await scanCovariates(...writeCohort(folder, 17_000));
  await bisurv(folder, "slurm", ...FLAGS, "--scan", "--shards=2", "--folder=50%", "--out=submit.sh");
  const [array] = await submit(folder);
  assert.equal(readFileSync(`${folder}/50%/scan.csv`, "utf8"), toCsv(scan));
  assert.match(array, /--output=\/dev\/null/);
  assert.match(readFileSync(`${folder}/50%/merge.log`, "utf8"), /Smallest p-values\s.*\srs78 /s);
  const { tests, n } = JSON.parse(await bisurv(folder, "merge", "50%/shard-1.json", "50%/shard-2.json", "--json"));
  assert.deepEqual([n, tests], [300, scan.toRecords()]);
}, needsUnix);

testInFolder("a scan of dosages takes its filters, and writes GWAS-SSF by itself or from shards", async (folder) => {
  const [data, options] = writeCohort(folder, 80);
  const { dosages } = writeGenotypes(`${folder}/few`, { n: 300, p: 4, seed: 2, keep: [0, 1, 2, 3] });
  const subjects = (x, j) => Array.from(x, (copies, i) => j === 1 && i < 60 ? null : probabilitiesOf(0.9 * copies));
  const bgen = writeBgen(
    `${folder}/d.bgen`,
    data.id,
    dosages.map((x, j) => ({ id: `rs${j}`, subjects: subjects(x, j) })),
  );
  writeFileSync(`${folder}/list`, "rs0\nrs1\nrs2\n");
  const scan = await scanCovariates(data, {
    ...options,
    adjust: ["rs2"],
    covariates: { bgen, id: "id", variants: ["rs0"] },
  });
  const expected = (await scan.save(`${folder}/library.tsv`)).map((path) => readFileSync(path, "utf8"));
  const written = (name) => [1, 2].map((k) => readFileSync(`${folder}/${name}.${k}.tsv`, "utf8"));
  const filters = ["--variants=list", "--max-missing=0.1", "--min-mac=5", "--adjust=rs2"];
  const flags = [...FLAGS.map((flag) => flag.replace("--plink=set", "--bgen=d.bgen")), ...filters];
  await bisurv(folder, "scan", ...flags, "--out=plain.tsv");
  await bisurv(folder, "scan", ...flags, "--shard=1/1", "--out=shard.json");
  await bisurv(folder, "merge", "shard.json", "--out=merged.tsv");
  assert.deepEqual([written("plain"), written("merged")], [expected, expected]);
});

testInFolder("a joint selection on a cluster has an array for each pass, and the library's result", async (folder) => {
  const plain = await selectCovariates(...writeCohort(folder, 8000));
  await bisurv(folder, "slurm", ...FLAGS, "--method=joint", "--shards=1", "--folder=run", "--out=submit.sh");
  assert.ok(existsSync(`${folder}/run/cache`));
  const arrays = (await submit(folder)).filter((line) => line.includes("--array"));
  const { content } = JSON.parse(readFileSync(`${folder}/run/selection.json`, "utf8"));
  assert.ok(arrays.length >= 2);
  assert.deepEqual(content.options.covariates, { plink: "set", id: "id" });
  assert.deepEqual({ ...content, options: 0 }, { ...plain.toJSON().content, options: 0 });
}, needsUnix);

testInFolder("more shards than an array holds become several arrays, throttled together", async (folder) => {
  const program = ["bash", "-c", `echo "$3" >>${folder}/shards`, "bisurv"];
  const job = { kind: "scan", program, directory: folder, folder, shards: 5, throttle: 1, analysis: [], sbatch: [] };
  writeFileSync(`${folder}/submit.sh`, slurmScript(job));
  const submitted = (await submit(folder)).map((line) => line.match(/--(array|dependency)=\S+/g).join(" "));
  assert.deepEqual(submitted, [
    "--array=1-2%1",
    "--array=1-2%1 --dependency=afterany:1",
    "--array=1-1%1 --dependency=afterany:2",
    "--dependency=afterok:1:2:3",
  ]);
  assert.deepEqual(readFileSync(`${folder}/shards`, "utf8").split("\n", 5), ["1/5", "2/5", "3/5", "4/5", "5/5"]);
}, needsUnix);
