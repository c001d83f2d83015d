/** Everyday work, each job set against its like in R or against another job. The two take turns, five times. */
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { assess, fitCopula, fitIllnessDeath, fitMargin, kaplanMeier, report, selectCovariates } from "../mod.ts";
import type { Data } from "../lib/io/columns.ts";
import { frameOf } from "../lib/io/frame.ts";
import { toCsv } from "../lib/io/write.ts";
import { MODEL } from "./designs.ts";
import { COVARIATES, everydayCohort, withDeathTerminal } from "./everyday_cohort.ts";
import { designs } from "./selection_designs.ts";
import { timeOnce } from "./timing.ts";

const RUNS = 5;
const WARM_UPS = 2;
/** A short job is repeated until it has taken this many milliseconds, as in everyday.R. */
const SHORTEST = 100;

const OUTCOMES = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }] as const;
const FORMULA = `~ ${COVARIATES.join(" + ")}`;
const STRATIFIED = `${FORMULA} + strata(site)`;

/** One row of the benchmark, with the CPU milliseconds of each run. */
export interface Race {
  job: string;
  peer: string;
  target: number;
  runs: { own: number; theirs: number }[];
}

type Timer = () => Promise<number>;

function timerOf(work: () => unknown): Timer {
  return async () => {
    let total = 0;
    let count = 0;
    for (; total < SHORTEST; count++) total += (await timeOnce(work)).cpu;
    return total / count;
  };
}

async function inTurns(own: Timer, theirs: Timer): Promise<Race["runs"]> {
  const runs = [];
  while (runs.length < WARM_UPS + RUNS) runs.push({ own: await own(), theirs: await theirs() });
  return runs.slice(WARM_UPS);
}

/** `job` names one of those in everyday.R. */
async function besideR(work: () => unknown, job: string, data: ReturnType<typeof frameOf>): Promise<Race["runs"]> {
  const path = await Deno.makeTempFile({ suffix: ".csv" });
  await Deno.writeTextFile(path, toCsv(data));
  const r = spawn("Rscript", [`${import.meta.dirname}/everyday.R`, path], { stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: r.stdout })[Symbol.asyncIterator]();
  try {
    return await inTurns(timerOf(work), async () => {
      r.stdin.write(`${job}\n`);
      const { value, done } = await lines.next();
      if (done) throw new Error("everyday.R needs R with the packages survival and glmnet.");
      return Number(value);
    });
  } finally {
    r.stdin.end();
    await Deno.remove(path);
  }
}

const margin = (data: Data, formula: string = FORMULA) => fitMargin(data, { outcome: OUTCOMES[0], formula });
const copula = (data: Data, formula: string = FORMULA) =>
  fitCopula(data, { outcomes: OUTCOMES, formulas: [formula, formula], copula: "C0" });

/** Five times the strata, each of the same size, should take five times as long. */
async function growth(name: string, fit: typeof margin | typeof copula): Promise<Race> {
  const [many, few] = [200, 40].map((sites) => everydayCohort(125 * sites, sites));
  const runs = await inTurns(timerOf(() => fit(many, STRATIFIED)), timerOf(() => fit(few, STRATIFIED)));
  return { job: `${name}, 200 strata of 125 rows`, peer: "the same with 40", target: 5, runs };
}

async function reportOf(name: string, fitOf: typeof margin | typeof copula): Promise<Race> {
  const data = everydayCohort(100_000);
  const fit = await fitOf(data);
  const runs = await inTurns(timerOf(() => report({ fit, data, by: "arm" })), timerOf(() => fitOf(data)));
  return { job: `report of a ${name}, 100,000 rows`, peer: "that fit", target: 10, runs };
}

export const EVERYDAY: Record<string, () => Promise<Race>> = {
  async margin() {
    const data = everydayCohort(100_000);
    const runs = await besideR(() => margin(data), "coxph", data);
    return { job: "fitMargin, 100,000 rows, 11 covariates", peer: "coxph", target: 0.6, runs };
  },

  async "illness-death"() {
    const data = withDeathTerminal(everydayCohort(100_000));
    const runs = await besideR(
      () => fitIllnessDeath(data, { outcomes: OUTCOMES, formula: FORMULA }),
      "transitions",
      data,
    );
    return { job: "fitIllnessDeath, 100,000 rows, 11 covariates", peer: "three coxph", target: 1, runs };
  },

  async strata() {
    const data = everydayCohort(5000, 40);
    const runs = await besideR(() => margin(data, STRATIFIED), "strata", data);
    return { job: "fitMargin, 5,000 rows, 40 strata", peer: "coxph", target: 10, runs };
  },

  "margin-growth": () => growth("fitMargin", margin),
  "copula-growth": () => growth("fitCopula", copula),

  async assess() {
    const data = everydayCohort(100_000);
    const fit = await margin(data);
    const runs = await besideR(() => assess(fit, data), "concordance", data);
    return { job: "assess, 100,000 rows, three times", peer: "concordance", target: 3, runs };
  },

  async curves() {
    const data = everydayCohort(100_000);
    const runs = await besideR(() => kaplanMeier(data, { outcome: OUTCOMES[0], by: "group" }), "curves", data);
    return { job: "kaplanMeier, 100,000 rows, three groups", peer: "survfit and survdiff", target: 1, runs };
  },

  async select() {
    const { data } = designs.many(1);
    const options = { ...MODEL, margins: ["PH", "PH"], workers: 1, onProgress() {} } as const;
    const runs = await besideR(() => selectCovariates(data, options), "lasso", frameOf(data));
    return { job: "selectCovariates, n 800, p 300", peer: "cv.glmnet, short path", target: 1, runs };
  },

  "margin-report": () => reportOf("fitMargin", margin),
  "copula-report": () => reportOf("fitCopula", copula),
};
