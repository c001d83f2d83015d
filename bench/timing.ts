import process from "node:process";
import { runR } from "./r.ts";

/** In milliseconds. CPU time counts every thread, the compiler's and the collector's too. */
export interface Timing {
  cpu: number;
  wall: number;
}

export async function timeOnce(work: () => unknown): Promise<Timing> {
  const before = process.cpuUsage(), began = performance.now();
  await work();
  const { user, system } = process.cpuUsage(before);
  return { cpu: (user + system) / 1000, wall: performance.now() - began };
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The medians of some runs, after as many to warm up. */
export async function timeWarm(work: () => unknown, runs: number): Promise<Timing> {
  const timings = [];
  for (let run = 0; run < 2 * runs; run++) timings.push(await timeOnce(work));
  const warm = timings.slice(runs);
  return { cpu: median(warm.map(({ cpu }) => cpu)), wall: median(warm.map(({ wall }) => wall)) };
}

export const SCENARIO_A = `${import.meta.dirname}/../tests/fixtures/data/scenario_a.csv`;

/** The yardstick, in milliseconds of CPU. */
export async function coxPair(): Promise<number> {
  return Number(await runR("cox_pair.R", SCENARIO_A));
}
