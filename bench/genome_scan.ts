/**
 * `scanCovariates` and `selectCovariates` on a PLINK set, beside `plink2 --glm` with two quantitative traits. Each is a
 * process with one thread of work, timed from its start to its end.
 *
 *     deno run -A bench/genome_scan.ts [subjects] [variants] [runs] [scan,select,plink2] [bed|bgen]
 *
 * With `bgen`, plink2 writes dosages that have no effect: half are not whole numbers, and 1% are missing.
 */
import { frameOf } from "../lib/io/frame.ts";
import { toCsv } from "../lib/io/write.ts";
import { moments, range } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";
import { simulateOutcomes } from "../lib/study/paper_design.ts";
import { writeGenotypes } from "./genotypes.ts";
import { markdownTable } from "./tables.ts";
import { median } from "./timing.ts";

export type Program = "scan" | "select" | "plink2";

export type Format = "bed" | "bgen";

export interface Measured {
  /** In milliseconds, the median of the runs. */
  cpu: number;
  megabytes?: number;
  /** Of the 14 pairs of a planted locus and a margin, how many were found; and how many other pairs. */
  found?: [planted: number, other: number];
}

/** Of ten loci, the first seven act on margin 1 and the last seven on margin 2. */
const LOCI = 10, PER_MARGIN = 7;

/** The set has 1% of its genotypes missing. Each effect has a z of about 8, whatever the number of subjects. */
export async function writeCohort(prefix: string, n: number, p: number): Promise<string[][]> {
  const keep = range(0, LOCI).map((k) => Math.floor((k + 0.5) * p / LOCI)), random = randomStream(1, "cohort");
  const drawn = Math.min(p, Math.ceil(1e8 / n));
  const { ids, names, dosages } = writeGenotypes(prefix, { n, p, seed: 1, missing: 0.01, keep, drawn });
  const sums = [dosages.slice(0, PER_MARGIN), dosages.slice(-PER_MARGIN)].map((loci) => {
    const sum = new Float64Array(n);
    for (const values of loci) {
      const { mean, sd } = moments(values);
      values.forEach((value, i) => sum[i] += (value - mean) / sd / Math.sqrt(n) || 0);
    }
    return sum;
  });
  const age = new Float64Array(n).map(random.normal), sex = age.map(() => Number(random.uniform() < 0.5));
  const effects = (i: number): [number, number, number] => [
    0.5 * age[i] + 0.3 * sex[i] + 9 * sums[0][i],
    0.4 * age[i] - 0.3 * sex[i] + 14 * sums[1][i],
    0.3,
  ];
  const { t1, d1, t2, d2 } = simulateOutcomes(n, effects, random);
  await Deno.writeTextFile(`${prefix}.csv`, toCsv(frameOf({ id: ids, age, sex, t1, d1, t2, d2 })));
  const lines = ids.map((id, i) => `${id} ${id} ${t1[i]} ${t2[i]} ${age[i]} ${sex[i]}\n`);
  await Deno.writeTextFile(`${prefix}.traits`, `#FID IID t1 t2 age sex\n${lines.join("")}`);
  return [names.slice(0, PER_MARGIN), names.slice(-PER_MARGIN)];
}

/** Dosages for the subjects of `writeCohort`. */
async function writeDosages(prefix: string, n: number, p: number): Promise<void> {
  const dummy = ["--dummy", `${n}`, `${p}`, "0.01", "acgt", "dosage-freq=0.5", "--seed", "1"];
  const args = [...dummy, "--export", "bgen-1.2", "--memory", "2000", "--silent", "--out", prefix];
  if (!(await new Deno.Command("plink2", { args }).output()).success) throw new Error("plink2 wrote no BGEN file.");
  const subjects = range(1, n + 1).map((i) => `s${i} s${i} 0\n`);
  await Deno.writeTextFile(`${prefix}.sample`, `ID_1 ID_2 missing\n0 0 0\n${subjects.join("")}`);
}

function commandOf(program: Program, prefix: string, format: Format): string[] {
  if (program !== "plink2") {
    return [Deno.execPath(), "run", "-A", `${import.meta.dirname}/genome_run.ts`, prefix, program, format];
  }
  const input = format === "bed"
    ? ["--bfile", prefix]
    : ["--bgen", `${prefix}.bgen`, "ref-last", "--sample", `${prefix}.sample`];
  return [
    ...["plink2", ...input, "--glm", "hide-covar", "--threads", "1", "--memory", "2000", "--silent"],
    ...[
      "--pheno",
      `${prefix}.traits`,
      "--pheno-name",
      "t1,t2",
      "--covar",
      `${prefix}.traits`,
      "--covar-name",
      "age,sex",
    ],
    ...["--out", prefix],
  ];
}

async function runOnce(program: Program, prefix: string, format: Format, planted: string[][]): Promise<Measured> {
  const args = ["-c", 'TIMEFORMAT="%U %S"; time "$@"', "bash", ...commandOf(program, prefix, format)];
  const { success, stdout, stderr } = await new Deno.Command("bash", { args, env: { LC_ALL: "C" } }).output();
  const [printed, said] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes).trim());
  if (!success) throw new Error(`${program} failed:\n${said}`);
  const [user, system] = said.split("\n").at(-1)!.split(" ").map(Number), cpu = 1000 * (user + system);
  if (program === "plink2") return { cpu };
  const { selected, megabytes } = JSON.parse(printed) as { selected: string[][]; megabytes: number };
  const isPlanted = selected.flatMap((names, margin) => names.map((name) => planted[margin].includes(name)));
  const count = isPlanted.filter(Boolean).length;
  return { cpu, megabytes, found: [count, isPlanted.length - count] };
}

/** Writes a set of `n` subjects (a multiple of 4) and `p` variants, and runs the programs on it in turn. */
export async function measureGenome<Name extends Program>(
  n: number,
  p: number,
  programs: readonly Name[],
  runs: number = 1,
  format: Format = "bed",
): Promise<Record<Name, Measured>> {
  const folder = await Deno.makeTempDir(), prefix = `${folder}/cohort`;
  try {
    const planted = await writeCohort(prefix, n, format === "bed" ? p : LOCI);
    if (format === "bgen") await writeDosages(prefix, n, p);
    const all = programs.map((): Measured[] => []);
    for (let run = 0; run < runs; run++) {
      for (const [k, program] of programs.entries()) all[k].push(await runOnce(program, prefix, format, planted));
    }
    const medians = all.map((own, k) => [programs[k], { ...own[0], cpu: median(own.map(({ cpu }) => cpu)) }]);
    return Object.fromEntries(medians);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

if (import.meta.main) {
  const [n = 50_000, p = 20_000, runs = 5] = Deno.args.slice(0, 3).map(Number);
  const programs = (Deno.args[3] ?? "scan,select,plink2").split(",") as Program[];
  const measured = await measureGenome(n, p, programs, runs, Deno.args[4] as Format | undefined);
  const rows = programs.map((program) => {
    const { cpu, megabytes, found } = measured[program], share = cpu / measured.plink2?.cpu;
    return [
      program,
      (cpu / 1000).toFixed(1),
      share ? share.toFixed(2) : "",
      megabytes?.toFixed(0) ?? "",
      ...found ?? ["", ""],
    ];
  });
  console.log(`${n} subjects and ${p} variants; medians of ${runs}\n`);
  console.log(markdownTable(["program", "CPU s", "× plink2", "peak MB", "planted, of 14", "others"], rows));
}
