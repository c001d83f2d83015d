/**
 * The illness-death model beside Cox's and Aalen and Johansen's on five cohorts, and how often its intervals hold.
 *
 *     deno run -A bench/illness_death.ts cohorts
 *     deno run -A bench/illness_death.ts coverage [data sets]
 *
 * The cohorts need R with the packages survival, KMsurv and jsonlite.
 */
import type { DataFrame } from "nodejs-polars";
import { fitIllnessDeath } from "../mod.ts";
import { range } from "../lib/numeric/dense.ts";
import { normalQuantile } from "../lib/numeric/distributions.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { checkChoice } from "../lib/options.ts";
import { averageOf } from "../lib/study/average.ts";
import { formatFixed, formatPercent } from "../lib/view/format.ts";
import * as truth from "./illness_death_designs.ts";
import { runR } from "./r.ts";
import { markdownTable } from "./tables.ts";

const CLOCKS = ["reset", "forward"] as const;
const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal: true }];

interface Estimate {
  estimate: number;
  stdError: number;
}

interface Standard extends Record<truth.Clock, (Estimate & { equation: number; term: string })[]> {
  data: Record<string, string | number>[];
  terms: string[];
  chances: (Estimate & { time: number; quantity: string })[];
}

/** A chance is judged against this, or against its standard error if that is more. */
const NEGLIGIBLE = 0.015;

async function compared(standard: Standard, clock: truth.Clock): Promise<string[]> {
  const fit = await fitIllnessDeath(standard.data, { outcomes, formula: `~ ${standard.terms.join(" + ")}`, clock });
  const coefficients = fit.coefficients().toRecords();
  const distances = standard[clock].flatMap(({ equation, term, estimate, stdError }) => {
    const own = coefficients.find((one) => one.equation === equation && one.term === term);
    // The effect of the time of relapse has no one ratio where it bends.
    if (!own && term === "log(t1)") return [];
    return Math.abs(Number(own!.estimate) - estimate) / stdError;
  });
  const times = [...new Set(standard.chances.map(({ time }) => time))];
  const averages = (["states", "incidence"] as const).flatMap((type) => fit.standardize({ type, times }).toRecords());
  const misses = standard.chances.map(({ time, quantity, estimate, stdError }) => {
    const own = averages.find((one) => one.time === time && (one.state ?? "incidence") === quantity)!;
    const miss = Math.abs(Number(own.estimate) - estimate);
    return { points: 100 * miss, errors: miss / stdError, share: miss / Math.max(NEGLIGIBLE, stdError) };
  });
  const worst = misses.reduce((most, miss) => miss.share > most.share ? miss : most);
  return [Math.max(...distances), worst.points, worst.errors].map((value) => formatFixed(value, 2));
}

async function cohorts(): Promise<void> {
  const standards: Record<string, Standard> = JSON.parse(await runR("illness_death.R"));
  const rows = [];
  for (const [name, standard] of Object.entries(standards)) {
    for (const clock of CLOCKS) rows.push([name, clock, ...await compared(standard, clock)]);
  }
  const headings = ["cohort", "clock", "worst ratio, in errors", "worst chance, in points", "the same, in errors"];
  console.log(markdownTable(headings, rows, 2));
}

const ROWS = 600;
const PATIENT = { treated: 1, marker: 0.5 };
const TIMES = [1, 5];

/** The true values, in the order of `intervalsFrom`. */
function truthsUnder(clock: truth.Clock): [string, number][] {
  const survival = (time: number) => truth.overallSurvival(clock, PATIENT, time);
  const averaged = (treated: number) =>
    truth.meanOver(1, 400, (share) => truth.overallSurvival(clock, { treated, marker: normalQuantile(share) }, 5));
  return [
    ...truth.TRANSITIONS.flatMap(({ treated, marker }, i): [string, number][] => [
      [`treatment, equation ${i + 1}`, treated],
      [`marker, equation ${i + 1}`, marker],
    ]),
    ...TIMES.map((time): [string, number] => [`incidence at ${time}`, truth.incidence(PATIENT, time)]),
    ...TIMES.flatMap((time): [string, number][] => [
      [`event-free at ${time}`, truth.eventFree(PATIENT, time)],
      [`alive after relapse at ${time}`, survival(time) - truth.eventFree(PATIENT, time)],
      [`dead at ${time}`, 1 - survival(time)],
    ]),
    ["survival to 4, given relapse at 2", truth.survivalAfter(clock, PATIENT, 2, 4)],
    ["restricted mean to 5", 5 * truth.meanOver(5, 400, survival)],
    ["standardised difference in survival at 5", averaged(1) - averaged(0)],
  ];
}

async function intervalsFrom(random: Random, clock: truth.Clock): Promise<{ lower: number; upper: number }[]> {
  const data = truth.cohortOf(random, clock, ROWS);
  const fit = await fitIllnessDeath(data, { outcomes, formula: "~ treated + marker", clock });
  const recordsOf = (frame: DataFrame) => frame.toRecords() as { lower: number; upper: number; term?: string }[];
  const intervals = [
    ...recordsOf(fit.coefficients()).filter(({ term }) => term! in PATIENT),
    ...recordsOf(fit.predict([PATIENT], { type: "incidence", times: TIMES })),
    ...recordsOf(fit.predict([PATIENT], { type: "states", times: TIMES })),
    ...recordsOf(fit.predict([PATIENT], { type: "conditional", given: { failedAt: 2 }, times: [4] })),
    ...recordsOf(fit.predict([PATIENT], { type: "restrictedMean", margin: 2, times: [5] })),
    recordsOf(fit.standardize({ treatment: "treated", margin: 2, times: [5] }))[2],
  ];
  // A fit that fails holds nothing.
  return fit.converged ? intervals : intervals.map(() => ({ lower: NaN, upper: NaN }));
}

async function coverage(count: number): Promise<void> {
  const columns = [];
  for (const clock of CLOCKS) {
    const found: Awaited<ReturnType<typeof intervalsFrom>>[] = [];
    for (const i of range(0, count)) found.push(await intervalsFrom(randomStream(1, "illness-death", clock, i), clock));
    columns.push(
      truthsUnder(clock).map(([name, value], k) => {
        const held = found.map((intervals) => intervals[k].lower <= value && value <= intervals[k].upper);
        return [name, formatPercent(averageOf(held).mean, 1)];
      }),
    );
  }
  const [reset, forward] = columns;
  console.log(`${count} data sets of ${ROWS} rows under each clock.\n`);
  console.log(markdownTable(["quantity", ...CLOCKS], reset.map((row, k) => [...row, forward[k][1]])));
}

if (checkChoice(Deno.args[0], ["cohorts", "coverage"], "The part") === "cohorts") await cohorts();
else await coverage(Number(Deno.args[1] ?? 1000));
