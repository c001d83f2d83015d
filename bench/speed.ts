/**
 * Times the main jobs in Cox pairs (see cox_pair.R), and beside the peers that Debian has, all in one run.
 *
 *     deno task bench [brbvs] [workers] [fit] [bed] [peers] [scan]
 */
import pl from "nodejs-polars";
import { brbvs, fitCopula, readTable, selectCovariates, type SelectionOptions, simulate } from "../mod.ts";
import { frameOf } from "../lib/io/frame.ts";
import { toCsv } from "../lib/io/write.ts";
import { checkChoice } from "../lib/options.ts";
import { formatCount, formatNumber, formatPercent } from "../lib/view/format.ts";
import { AREDS_FIT, aredsIfPresent } from "./areds.ts";
import { MODEL } from "./designs.ts";
import { genomeRun } from "./genome.ts";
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

/** A shared machine's speed drifts, so each job is set against the yardstick just before and just after it. */
async function besideYardstick<Result>(time: () => Promise<Result>): Promise<Result & { pair: number }> {
  if (yardsticks.length === 0) yardsticks.push(await coxPair());
  const result = await time();
  yardsticks.push(await coxPair());
  return { ...result, pair: (yardsticks.at(-1)! + yardsticks.at(-2)!) / 2 };
}

function addRow(name: string, { cpu, pair }: { cpu: number; pair: number }, gjrmPairs?: number, parts = 1): void {
  const each = cpu / parts, gain = gjrmPairs ? formatCount(Number((gjrmPairs * pair / each).toPrecision(2))) : "";
  rows.push([name, formatNumber(each, 3), ratio(each, pair), gain]);
}

function addPeer(job: string, own: number, peer: string, theirs: number): void {
  peers.push([job, peer, formatNumber(own, 3), formatNumber(theirs, 3), ratio(own, theirs)]);
}

/** On one thread, as it is by default unless the machine is so busy that the job looks long. */
function paperProblem(options: Partial<SelectionOptions> = {}): () => unknown {
  const data = simulate({ n: 800, p: 100, scenario: "A", seed: 1 });
  return () => brbvs(data, { ...MODEL, workers: 1, onProgress() {}, ...options });
}

/** The median over five fresh processes. */
async function timeFirstCall(): Promise<{ cpu: number }> {
  const times = [], args = ["run", "-A", import.meta.filename!, "first-call"];
  while (times.length < 5) {
    times.push(Number(new TextDecoder().decode((await new Deno.Command(Deno.execPath(), { args }).output()).stdout)));
  }
  return { cpu: median(times) };
}

const PARTS: Record<string, () => Promise<void>> = {
  async brbvs() {
    const one = await besideYardstick(() => timeWarm(paperProblem({ exhaustive: true }), 5));
    addRow("one screening fit, m 400", one, GJRM.screeningFit, FITS);
    addRow("the paper's problem, exhaustive", one, GJRM.screeningFit * FITS);
    const warm = await besideYardstick(() => timeWarm(paperProblem(), 9));
    addRow("the paper's problem, default options", warm, GJRM.screeningFit * FITS);
    addRow("the same, first call of a process", await besideYardstick(timeFirstCall), GJRM.screeningFit * FITS);
  },

  async workers() {
    const longer = (workers: number) => timeOnce(paperProblem({ exhaustive: true, replicates: 250, workers }));
    const gain = ratio((await longer(1)).wall, (await longer(2)).wall);
    notes.push(`A second worker makes an exhaustive run of 250 replicates ${gain} times as fast.`);
  },

  async fit() {
    const areds = await aredsIfPresent();
    if (!areds) return;
    const fit = await besideYardstick(() => timeWarm(() => fitCopula(areds, AREDS_FIT), 15));
    addRow("the paper's AREDS fit", fit, GJRM.aredsFit);
    const tenfold = pl.concat(Array.from({ length: 10 }, () => areds));
    const large = await timeWarm(() => fitCopula(tenfold, AREDS_FIT), 3);
    notes.push(`Ten times the rows make the AREDS fit take ${ratio(large.cpu, fit.cpu)} times as long.`);
  },

  async bed() {
    const run = await besideYardstick(() => genomeRun(100_000));
    addRow("brbvs, n 1,000, p 100,000 in a .bed file", run);
    addRow("the same, per variant and subsample", run, undefined, 100_000 * SUBSAMPLES);
    const [kernel, peak] = [await kernelRate(), await peakRate()];
    notes.push(
      `The 100,000 variants take ${formatNumber(run.wall / 1000, 3)} s on the clock and ${
        formatCount(run.megabytes)
      } ` +
        `MB, and the selected sets are ${run.found ? "exactly" : "NOT"} the planted variants.`,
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
    const lassos = [await runR("peers.R", "glmnet", path), await runR("peers.R", "glmnet_short", path)].map(Number);
    await Deno.remove(path);
    const search = await timeWarm(() => selectCovariates(data, { ...model, workers: 1, onProgress() {} }), 5);
    addPeer("selectCovariates, n 800, p 300", search.cpu, "cv.glmnet", lassos[0]);
    addPeer("the same", search.cpu, "cv.glmnet, short path", lassos[1]);
  },

  async scan() {
    const { scan, plink2 } = await measureGenome(50_000, 20_000, ["scan", "plink2"]);
    addPeer("scanCovariates, n 50,000, p 20,000", scan.cpu, "plink2 --glm", plink2.cpu);
  },
};

if (Deno.args[0] === "first-call") console.log(`${(await timeOnce(paperProblem())).cpu}`);
else {
  for (const part of Deno.args.length > 0 ? Deno.args : Object.keys(PARTS)) {
    await PARTS[checkChoice(part, Object.keys(PARTS), "A part of the benchmark")]();
  }
  if (rows.length > 0) {
    const [least, most] = [Math.min(...yardsticks), Math.max(...yardsticks)].map((ms) => formatNumber(ms, 3));
    console.log(`A Cox pair takes from ${least} to ${most} ms.\n`);
    console.log(markdownTable(["job", "CPU ms", "Cox pairs", "times faster than GJRM"], rows), "\n");
  }
  if (peers.length > 0) console.log(markdownTable(["job", "peer", "CPU ms", "peer's", "ratio"], peers, 2), "\n");
  console.log(notes.map((note) => `- ${note}`).join("\n"));
}
