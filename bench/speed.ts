/**
 * Times the main jobs in Cox pairs (see cox_pair.R), and beside the peers that Debian has, all in one run.
 *
 *     deno task bench [brbvs] [workers] [fit] [analyze] [bed] [peers] [scan] [everyday]
 *
 * One row of `everyday` runs by its own name in everyday.ts, as in `deno task bench strata curves`.
 */
import pl from "nodejs-polars";
import { brbvs, fitCopula, readTable, selectCovariates, type SelectionOptions, simulate } from "../mod.ts";
import { frameOf } from "../lib/io/frame.ts";
import { toCsv } from "../lib/io/write.ts";
import { checkChoice } from "../lib/options.ts";
import { formatCount, formatNumber, formatPercent } from "../lib/view/format.ts";
import { AREDS_FIT, aredsIfPresent } from "./areds.ts";
import { MODEL } from "./designs.ts";
import { EVERYDAY, type Race } from "./everyday.ts";
import { type GenomeRun, genomeRun } from "./genome.ts";
import { measureGenome } from "./genome_scan.ts";
import { kernelRate, peakRate } from "./multiply_add.ts";
import { runR } from "./r.ts";
import { designs } from "./selection_designs.ts";
import { markdownTable } from "./tables.ts";
import { coxPair, median, SCENARIO_A, timeOnce, timeWarm } from "./timing.ts";

/** GJRM 0.2-6.5, in Cox pairs, as measured beside them on another machine. */
const GJRM = { screeningFit: 6800, aredsFit: 35_000 };
const FITS = 10_000, SUBSAMPLES = 100;

const yardsticks: number[] = [], rows: string[][] = [], peers: string[][] = [], notes: string[] = [];
const ratio = (a: number, b: number) => formatNumber(a / b, 3);

/** A job's medians: in milliseconds of CPU, and in Cox pairs. */
interface Cost {
  cpu: number;
  pairs: number;
}

/** A shared machine's speed drifts, so each of five runs is set against the yardstick just before and just after it. */
async function costOf(time: () => Promise<{ cpu: number }>): Promise<Cost> {
  const runs: Cost[] = [];
  yardsticks.push(await coxPair());
  while (runs.length < 5) {
    const { cpu } = await time();
    yardsticks.push(await coxPair());
    runs.push({ cpu, pairs: 2 * cpu / (yardsticks.at(-1)! + yardsticks.at(-2)!) });
  }
  return { cpu: median(runs.map(({ cpu }) => cpu)), pairs: median(runs.map(({ pairs }) => pairs)) };
}

async function warmCostOf(work: () => unknown, warmUps: number): Promise<Cost> {
  for (let run = 0; run < warmUps; run++) await work();
  return await costOf(() => timeOnce(work));
}

function addRow(name: string, { cpu, pairs }: Cost, gjrmPairs?: number, parts = 1): void {
  const gain = gjrmPairs ? formatCount(Number((gjrmPairs * parts / pairs).toPrecision(2))) : "";
  rows.push([name, ratio(cpu, parts), ratio(pairs, parts), gain]);
}

function addPeer(job: string, own: number, peer: string, theirs: number): void {
  peers.push([job, peer, formatNumber(own, 3), formatNumber(theirs, 3), ratio(own, theirs)]);
}

const races: string[][] = [];

function addRace({ job, peer, target, runs }: Race): void {
  const ratios = runs.map(({ own, theirs }) => own / theirs);
  const medians = [runs.map(({ own }) => own), runs.map(({ theirs }) => theirs), ratios].map(median);
  const spread = [Math.min(...ratios), Math.max(...ratios)].map((value) => formatNumber(value, 2)).join("–");
  races.push([job, peer, ...medians.map((value) => formatNumber(value, 3)), spread, `${target}`]);
}

/** On one thread, as it is by default unless the machine is so busy that the job looks long. */
function paperProblem(options: Partial<SelectionOptions> = {}): () => unknown {
  const data = simulate({ n: 800, p: 100, scenario: "A", seed: 1 });
  return () => brbvs(data, { ...MODEL, workers: 1, onProgress() {}, ...options });
}

/** In a fresh process. */
async function timeFirstCall(): Promise<{ cpu: number }> {
  const args = ["run", "-A", import.meta.filename!, "first-call"];
  return { cpu: Number(new TextDecoder().decode((await new Deno.Command(Deno.execPath(), { args }).output()).stdout)) };
}

/** The whole of a fresh process, from its start to the Word file. */
async function timeAnalysis(): Promise<{ cpu: number }> {
  const args = ["run", "-A", `${import.meta.dirname}/analyze_run.ts`];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  if (!success) throw new Error("The analysis failed.");
  return { cpu: Number(new TextDecoder().decode(stdout)) };
}

const PARTS: Record<string, () => Promise<void>> = {
  async brbvs() {
    const one = await warmCostOf(paperProblem({ exhaustive: true }), 5);
    addRow("one screening fit, m 400", one, GJRM.screeningFit, FITS);
    addRow("the paper's problem, exhaustive", one, GJRM.screeningFit * FITS);
    const warm = await warmCostOf(paperProblem(), 9);
    addRow("the paper's problem, default options", warm, GJRM.screeningFit * FITS);
    addRow("the same, first call of a process", await costOf(timeFirstCall), GJRM.screeningFit * FITS);
  },

  async workers() {
    const longer = (workers: number) => timeOnce(paperProblem({ exhaustive: true, replicates: 250, workers }));
    const gain = ratio((await longer(1)).wall, (await longer(2)).wall);
    notes.push(`A second worker makes an exhaustive run of 250 replicates ${gain} times as fast.`);
  },

  async fit() {
    const areds = await aredsIfPresent();
    if (!areds) return;
    const fit = await warmCostOf(() => fitCopula(areds, AREDS_FIT), 15);
    addRow("the paper's AREDS fit", fit, GJRM.aredsFit);
    const tenfold = pl.concat(Array.from({ length: 10 }, () => areds));
    const large = await timeWarm(() => fitCopula(tenfold, AREDS_FIT), 3);
    notes.push(`Ten times the rows make the AREDS fit take ${ratio(large.cpu, fit.cpu)} times as long.`);
  },

  async analyze() {
    // The first run may have to fill Deno's caches.
    await timeAnalysis();
    addRow("analyze on colon, to a Word file (target: 5,000 ms)", await costOf(timeAnalysis));
  },

  async bed() {
    const runs: GenomeRun[] = [], cost = await costOf(async () => runs[runs.length] = await genomeRun(100_000));
    addRow("brbvs, n 1,000, p 100,000 in a .bed file", cost);
    addRow("the same, per variant and subsample", cost, undefined, 100_000 * SUBSAMPLES);
    const [kernel, peak] = [await kernelRate(), await peakRate()];
    const seconds = ratio(median(runs.map(({ wall }) => wall)), 1000);
    const megabytes = formatCount(Math.max(...runs.map(({ megabytes }) => megabytes)));
    notes.push(
      `The 100,000 variants take ${seconds} s on the clock and at most ${megabytes} MB, and the selected sets are ` +
        `${runs.every(({ found }) => found) ? "exactly" : "NOT"} the planted variants.`,
      `The shortlist's kernel does ${formatNumber(kernel / 1e9, 3)} billion multiply-adds per second, ` +
        `${formatPercent(kernel / peak)} of the most that WebAssembly reaches on one core.`,
    );
  },

  async peers() {
    const pairs = await readTable(SCENARIO_A), model = { ...MODEL, margins: ["PH", "PH"] } as const;
    const fit = await timeWarm(() => fitCopula(pairs, { ...model, formulas: ["~ x1", "~ x1"] }), 25);
    addPeer("fitCopula, n 400, one covariate", fit.cpu, "mets", Number(await runR("peers.R", "mets", SCENARIO_A)));

    const { data } = designs.many(1), path = await Deno.makeTempFile({ suffix: ".csv" });
    await Deno.writeTextFile(path, toCsv(frameOf(data)));
    const lasso = Number(await runR("peers.R", "glmnet", path));
    await Deno.remove(path);
    const search = await timeWarm(() => selectCovariates(data, { ...model, workers: 1, onProgress() {} }), 5);
    addPeer("selectCovariates, n 800, p 300", search.cpu, "cv.glmnet", lasso);
  },

  async scan() {
    const { scan, plink2 } = await measureGenome(50_000, 20_000, ["scan", "plink2"]);
    addPeer("scanCovariates, n 50,000, p 20,000", scan.cpu, "plink2 --glm", plink2.cpu);
  },

  async everyday() {
    for (const race of Object.values(EVERYDAY)) addRace(await race());
  },
};

if (Deno.args[0] === "first-call") console.log(`${(await timeOnce(paperProblem())).cpu}`);
else {
  for (const part of Deno.args.length > 0 ? Deno.args : Object.keys(PARTS)) {
    checkChoice(part, [...Object.keys(PARTS), ...Object.keys(EVERYDAY)], "A part of the benchmark");
    if (part in PARTS) await PARTS[part]();
    else addRace(await EVERYDAY[part]());
  }
  if (rows.length > 0) {
    const [least, most] = [Math.min(...yardsticks), Math.max(...yardsticks)].map((ms) => formatNumber(ms, 3));
    console.log(`A Cox pair takes from ${least} to ${most} ms.\n`);
    console.log(markdownTable(["job", "CPU ms", "Cox pairs", "times faster than GJRM"], rows), "\n");
  }
  if (peers.length > 0) console.log(markdownTable(["job", "peer", "CPU ms", "peer's", "ratio"], peers, 2), "\n");
  if (races.length > 0) {
    console.log(markdownTable(["job", "beside", "CPU ms", "other's", "ratio", "range", "target"], races, 2), "\n");
  }
  console.log(notes.map((note) => `- ${note}`).join("\n"));
}
