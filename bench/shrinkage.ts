/**
 * `selection.fit({ terms: "shrunk" })` beside cv.glmnet. Needs R with glmnet and KMsurv.
 *
 *   deno run -A bench/shrinkage.ts cohorts FOLDER CACHE [SPLITS] [NAMES]   held-out concordance on real cohorts
 *   deno run -A bench/shrinkage.ts sparse [DATA SETS]                      the same on `equal`, beside the selected fit
 *   deno run -A bench/shrinkage.ts wide CACHE                              CPU and memory at 300 rows × 5,000 candidates
 *
 * FOLDER holds ovarian.csv and rotterdam.csv, as in real_designs.ts. CACHE keeps the splits and glmnet's answers.
 */
import { existsSync } from "node:fs";
import process from "node:process";
import { concordance } from "../lib/checks/concordance.ts";
import { range } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";
import type { SelectedFit } from "../lib/selection/final_models.ts";
import { selectCovariates, simulate } from "../mod.ts";
import { runR } from "./r.ts";
import { designs } from "./selection_designs.ts";
import { median, timeOnce } from "./timing.ts";

type Columns = Record<string, number[]>;

const FOLDS = 5;
const COHORTS = ["bmt", "mgus2", "colon", "rotterdam", "ovarian"];
const PAIR = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];

const mean = (values: number[]) => values.reduce((sum, one) => sum + one) / values.length;

function readCsv(path: string): Columns {
  const [names, ...rows] = Deno.readTextFileSync(path).trim().split("\n").map((line) => line.split(","));
  return Object.fromEntries(names.map((name, j) => [name.replaceAll('"', ""), rows.map((row) => Number(row[j]))]));
}

function writeCsv(path: string, data: Columns): void {
  const lines = data.t1.map((_, row) => Object.values(data).map((column) => column[row]).join());
  Deno.writeTextFileSync(path, [Object.keys(data).join(), ...lines, ""].join("\n"));
}

function rowsOf(data: Columns, isKept: (row: number) => boolean): Columns {
  return Object.fromEntries(Object.entries(data).map(([name, all]) => [name, all.filter((_, row) => isKept(row))]));
}

/** Harrell's, for outcome 1 or 2. Death censors relapse, as it does for glmnet. */
function harrell(data: Columns, outcome: number, risks: number[]): number {
  const exit = Float64Array.from(data[`t${outcome}`]);
  const ending = Uint8Array.from(data[`d${outcome}`]);
  return concordance({ entry: exit.map(() => 0), exit, weight: exit.map(() => 1), ending }, risks).estimate;
}

/** For each outcome. The risk is that by the median time of the training rows' events. */
function concordances(fit: SelectedFit, training: Columns, test: Columns, isIllnessDeath = false): number[] {
  return [1, 2].map((margin) => {
    const times = [median(training[`t${margin}`].filter((_, row) => training[`d${margin}`][row] === 1))];
    const predicted = (options: object) =>
      fit.predict(test, { times, ...options }).getColumn("estimate").toArray() as number[];
    const risks = isIllnessDeath && margin === 1
      ? predicted({ type: "cumulativeHazard", equation: 1 })
      : predicted({ type: "survival", margin }).map((survival) => 1 - survival);
    return harrell(test, margin, risks);
  });
}

/** The cohort with a column `fold`, and glmnet's held-out risks for those folds. */
async function splitOf(name: string, split: number, folder: string, cache: string) {
  const [path, answers] = [`${cache}/${name}_${split}.csv`, `${cache}/${name}_${split}_glmnet.csv`];
  if (!existsSync(answers)) {
    const isGiven = existsSync(`${folder}/${name}.csv`);
    if (!isGiven) await runR("shrinkage.R", "cohort", name, `${cache}/${name}.csv`);
    const data = readCsv(`${isGiven ? folder : cache}/${name}.csv`);
    const fold = Array.from(randomStream(split, "folds").permutation(data.t1.length), (place) => place % FOLDS);
    writeCsv(path, { ...data, fold });
    await runR("shrinkage.R", "risks", path, answers);
  }
  const { fold, ...data } = readCsv(path);
  return { data, fold, glmnet: readCsv(answers) };
}

function printMeans(name: string, records: Record<string, number[]>[]): void {
  const cells = Object.keys(records[0]).map((method) =>
    `${method} ${[0, 1].map((i) => mean(records.map((one) => one[method][i])).toFixed(3)).join(" / ")}`
  );
  console.log(name.padEnd(10), cells.join("   "));
}

async function cohorts(folder: string, cache: string, splits = "3", names = COHORTS.join()): Promise<void> {
  const outcomes = [PAIR[0], { ...PAIR[1], terminal: true }];
  for (const name of names.split(",")) {
    const records = [];
    for (const split of range(1, Number(splits) + 1)) {
      const { data, fold, glmnet } = await splitOf(name, split, folder, cache);
      for (const out of range(0, FOLDS)) {
        const training = rowsOf(data, (row) => fold[row] !== out);
        const [test, rivals] = [data, glmnet].map((all) => rowsOf(all, (row) => fold[row] === out));
        const rival = (method: string) => [1, 2].map((outcome) => harrell(test, outcome, rivals[method + outcome]));
        const options = { outcomes, workers: 1, onProgress() {} };
        const copula = await selectCovariates(training, options);
        const transitions = await selectCovariates(training, { ...options, model: "illnessDeath" });
        records.push({
          lasso: rival("lasso"),
          ridge: rival("ridge"),
          selected: concordances(await copula.fit(), training, test),
          copula: concordances(await copula.fit({ terms: "shrunk" }), training, test),
          illnessDeath: concordances(await transitions.fit({ terms: "shrunk" }), training, test, true),
        });
      }
    }
    printMeans(name, records);
  }
}

/** Each data set is judged on another of the same design. */
async function sparse(count = "10"): Promise<void> {
  const records = [];
  for (const seed of range(1, Number(count) + 1)) {
    const [training, test] = [seed, 1000 + seed].map((own) => designs.equal(own).data);
    const selection = await selectCovariates(training, { outcomes: PAIR, workers: 1, onProgress() {} });
    records.push({
      selected: concordances(await selection.fit({ terms: "selected" }), training, test),
      shrunk: concordances(await selection.fit({ terms: "shrunk" }), training, test),
    });
  }
  printMeans("equal", records);
}

async function wide(cache: string): Promise<void> {
  const data = simulate({ n: 300, p: 5000, scenario: "A", seed: 1 });
  let selection!: Awaited<ReturnType<typeof selectCovariates>>;
  const selecting = await timeOnce(async () => {
    selection = await selectCovariates(data, { outcomes: PAIR, workers: 1, onProgress() {} });
  });
  const fitting = await timeOnce(() => selection.fit({ terms: "shrunk" }));
  const seconds = (milliseconds: number) => `${(milliseconds / 1000).toFixed(1)} s`;
  const peak = Math.round(process.resourceUsage().maxRSS / 1024);
  console.log(`selection ${seconds(selecting.cpu)}, shrunk fit ${seconds(fitting.cpu)}, peak memory ${peak} MB`);
  data.writeCSV(`${cache}/wide.csv`);
  const [ridge, lasso] = (await runR("shrinkage.R", "time", `${cache}/wide.csv`)).split(" ").map(Number);
  console.log(`cv.glmnet on both times: ridge ${seconds(ridge)}, lasso ${seconds(lasso)}`);
}

const STUDIES: Record<string, (...args: string[]) => Promise<void>> = { cohorts, sparse, wide };
const [study, ...args] = Deno.args;
if (!Object.hasOwn(STUDIES, study)) throw new Error(`Name a study: ${Object.keys(STUDIES).join(", ")}.`);
await STUDIES[study](...args);
