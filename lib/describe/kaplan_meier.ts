import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, callable, message, option, sentences } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOfRecords } from "../io/frame.ts";
import type { ChiSquareTest } from "../numeric/quadratic_form.ts";
import { checkedLater, checkNumber, LEVEL, listOf, numberBetween, optional, readOptions, shown } from "../options.ts";
import { type Bounded, boundedAt, isSharp, numberAtRisk, riskSets } from "../outcome/bounded.ts";
import type { SurvivalEstimate } from "../outcome/nonparametric.ts";
import { ONE_TIME_OPTIONS, type OneTimeOptions, readOneTime } from "../outcome/one_time.ts";
import { joinedPeriods, subjectTotal } from "../outcome/periods.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { withTiesJoined } from "../outcome/ties.ts";
import { readWeights, type Weights } from "../outcome/weights.ts";
import type { Interval } from "../inference/delta.ts";
import type { DraftSummary } from "../view/draft_summary.ts";
import { formatPercent } from "../view/format.ts";
import { Result } from "../view/result.ts";
import type { Section } from "../view/summary.ts";
import { Curve } from "./curve.ts";
import { grayTest } from "./gray.ts";
import { GROUP_OPTIONS, type GroupOptions, readGroups, readLabels } from "./groups.ts";
import { logRankTest } from "./log_rank.ts";
import { amountText, columnsOf, intervalHeading, medianText, testText, timeText } from "./wording.ts";

/** The options of `kaplanMeier`. */
export interface KaplanMeierOptions extends OneTimeOptions, GroupOptions {
  /** Times at which the printed result gives the curves, such as 1, 3 and 5 years. */
  readonly times?: readonly number[];
  /** Starts the curves at this time, among those still free of the event. With `entry`, few are at risk early on. */
  readonly from?: number;
  /** A column of row weights, or one weight a row. A row of weight 2 counts as two rows. */
  readonly weights?: Weights;
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
}

const TIMES = optional(listOf((value, what) => value === 0 ? 0 : checkNumber(value, what, 0)));

const OPTIONS = {
  ...ONE_TIME_OPTIONS,
  ...GROUP_OPTIONS,
  times: TIMES,
  from: optional(numberBetween(0), 0),
  weights: checkedLater<Weights | undefined>(),
  level: LEVEL,
};

/** What the charts and the report read of the curves. */
export interface Curves {
  label: string;
  /** The label of the competing event. */
  competing?: string;
  isTerminal?: boolean;
  unit?: string;
  by?: string;
  from: number;
  level: number;
  method: SurvivalEstimate["method"];
  groups: { label: string; curve: Curve }[];
  logRank?: ChiSquareTest;
  gray?: ChiSquareTest;
}

const contents = new WeakMap<object, Curves>();

/** Refuses anything but a result of `kaplanMeier`. */
export function curvesOf(result: KaplanMeier): Curves {
  const curves = contents.get(result);
  if (curves) return curves;
  const remedy = result instanceof Promise ? " Put `await` before the call that makes them." : "";
  throw new InputError(
    message`The curves must come from ${callable("kaplanMeier")}, but got  ${shown(result)}.${remedy}`,
  );
}

/** Nonparametric curves of one outcome, by group. */
export class KaplanMeier extends Result {
  /** `"Turnbull"` if any time is left- or interval-censored, and `"Aalen–Johansen"` with a competing event. */
  readonly method: SurvivalEstimate["method"];
  /** Do the groups differ in their hazard of the event? Absent with one group. */
  readonly logRank?: ChiSquareTest;
  /** With `competing`, and without delayed entry: do the groups differ in their cumulative incidence? */
  readonly gray?: ChiSquareTest;

  constructor(curves: Curves, times: readonly number[] | undefined, warnings: Diagnostic[]) {
    super(summaryOf(curves, times, warnings));
    contents.set(this, curves);
    this.method = curves.method;
    this.logRank = curves.logRank && { ...curves.logRank };
    this.gray = curves.gray && { ...curves.gray };
  }

  /**
   * `group`, `time`, `atRisk`, `events`, `censored`, `estimate`, `lower`, `upper`: at each time at which somebody
   * leaves follow-up, or at `times`. `estimate` is the probability of no event, or with `competing` the cumulative
   * incidence, and a column `competing` is added. The counts are those since the row before.
   */
  curves(options: { times?: readonly number[] } = {}): DataFrame {
    const { times } = readOptions(options, { times: TIMES }, "curves"), { groups, competing } = curvesOf(this);
    const counts = ["atRisk", "events", ...competing === undefined ? [] : ["competing"], "censored"];
    const records = groups.flatMap(({ label, curve }) =>
      pointsOf(curve, times).map((one) => ({ group: label, ...one }))
    );
    return frameOfRecords(records, ["group", "time", ...counts, "estimate", "lower", "upper"]);
  }

  /** `group`, `n`, `events`, `median`, `lower`, `upper`. A time that the curve or its band does not reach is NaN. */
  medians(): DataFrame {
    const records = curvesOf(this).groups.map(({ label, curve }) => {
      const { estimate: median, lower, upper } = curve.median();
      return { group: label, ...totalsOf(curve), median, lower, upper };
    });
    return frameOfRecords(records, ["group", "n", "events", "median", "lower", "upper"]);
  }
}

function totalsOf({ times }: Curve): { n: number; events: number; competing: number } {
  const total = (test: (one: Bounded) => unknown) => times.reduce((sum, one) => sum + (test(one) ? one.weight : 0), 0);
  return {
    n: subjectTotal(times),
    events: total(({ upper }) => upper < Infinity),
    competing: total((one) => one.competing),
  };
}

function pointsOf(curve: Curve, asked?: readonly number[]) {
  // An event in an interval is counted at the interval's end.
  const sets = riskSets(curve.times.map((one) => isSharp(one) ? one : { ...one, lower: one.upper }));
  const times = asked ? [...new Set(asked)].sort((a, b) => a - b) : sets.map(({ time }) => time);
  const known = !asked && curve.estimate.method !== "Turnbull";
  let next = 0;
  return times.map((time, i) => {
    const counts = { events: 0, competing: 0, censored: 0 };
    for (; sets[next]?.time <= time; next++) {
      for (const cause of ["events", "competing", "censored"] as const) counts[cause] += sets[next][cause];
    }
    return { time, atRisk: known ? sets[i].atRisk : numberAtRisk(curve.times, time), ...counts, ...curve.at(time) };
  });
}

/** The test's name, which says what it compares. */
export function testName({ method }: Curves): string {
  return {
    "Kaplan–Meier": "Log-rank test",
    "Turnbull": "Log-rank test for censored intervals",
    "Aalen–Johansen": "Log-rank test of the cause-specific hazard",
  }[method];
}

function summaryOf(curves: Curves, times: readonly number[] | undefined, warnings: Diagnostic[]): DraftSummary {
  const { label, competing, unit, by, from, level, method, groups, logRank, gray } = curves;
  const banded = method !== "Turnbull", interval = banded ? ` (${intervalHeading(level)})` : "";
  const totals = groups.map(({ label, curve }) => {
    const { n, events, competing: prevented } = totalsOf(curve);
    const counts = [n, events, ...competing === undefined ? [] : [prevented]].map(amountText);
    return [label, ...counts, medianText(curve.median(), banded)];
  });
  const headings = ["subjects", "events", ...competing === undefined ? [] : [`${competing} first`]];
  const sections: Section[] = [{
    table: {
      columns: columnsOf([by ?? "group"], [...headings, `median${unit ? `, ${unit}` : ""}${interval}`]),
      rows: totals,
    },
  }];
  if (times) {
    const percent = ({ estimate, lower, upper }: Interval) =>
      Number.isNaN(estimate) ? "NA" : formatPercent(estimate, 1) +
        (lower >= 0 ? ` (${formatPercent(lower, 1)} to ${formatPercent(upper, 1)})` : "");
    const rows = groups.flatMap(({ label, curve }) =>
      pointsOf(curve, times).map((point) => [label, timeText(point.time), amountText(point.atRisk), percent(point)])
    );
    const quantity = competing === undefined ? "free of the event" : "cumulative incidence";
    sections.push({
      table: { columns: columnsOf([by ?? "group"], [unit ?? "time", "at risk", quantity + interval]), rows },
    });
  }
  const lines = [
    from > 0 && `Among those still free of the event at ${timeText(from)}${unit ? ` ${unit}` : ""}.`,
    gray && `Gray's test of the incidences: ${testText(gray)}.`,
    logRank && `${testName(curves)}: ${testText(logRank)}.`,
    logRank && competing !== undefined &&
    `It compares the rate of ${label} among those still at risk. ` +
      `The incidences also depend on the rate of ${competing}.`,
    logRank && !banded && "It uses Sun's scores, and assumes that the groups enter and are examined alike.",
    !banded &&
    sentences(
      "Turnbull's estimate has no standard interval.",
      advice`For intervals, fit a model with ${callable("fitMargin")}.`,
    ),
  ].filter((line) => typeof line === "string");
  const subject = competing === undefined ? label : `the incidence of ${label}, with ${competing} competing`;
  return {
    title: `${method} estimate of ${subject}`,
    sections: [...sections, ...lines.length > 0 ? [{ lines }] : []],
    warnings,
  };
}

/** The subjects still at risk after a time, who enter no sooner. */
function startingAt(times: Bounded[], from: number): Bounded[] {
  if (from === 0) return times;
  if (times.some(({ lower, upper }) => lower < from && from < upper && upper < Infinity)) {
    throw new InputError(
      message`${argument("from")} is ${from}, which lies inside some censored intervals: it is unknown who is
        still at risk.`,
    );
  }
  return times.filter(({ lower, upper }) => lower >= from && upper > from)
    .map((one) => ({ ...one, entry: Math.max(one.entry ?? 0, from) }));
}

/** A step among fewer subjects than this moves the curve by over a tenth of its height, for all later times. */
const FEW_AT_RISK = 10;

/** With delayed entry the first risk sets may be tiny, and all the rest of the curve hangs on them. */
function entryWarnings({ label, curve }: Curves["groups"][number]): Diagnostic[] {
  if (!curve.times.some(({ entry }) => entry)) return [];
  const sets = riskSets(curve.times.map((one) => isSharp(one) ? one : { ...one, lower: one.upper }));
  const peak = sets.reduce((most, set) => set.atRisk > most.atRisk ? set : most, sets[0]);
  const thin = sets.findLast(({ time, atRisk, events, competing }) =>
    time < peak.time && events + competing > 0 && atRisk < FEW_AT_RISK
  );
  if (!thin || peak.atRisk < 2 * FEW_AT_RISK) return [];
  return [
    warning(
      "few-at-risk",
      "serious",
      { group: label, time: thin.time, atRisk: thin.atRisk },
      message`In the group ${shown(label)}, only ${amountText(thin.atRisk)} had entered and were at risk at the
        event at ${timeText(thin.time)}, and the rest of the curve depends on that step.`,
      advice`Set ${option("from")} to a later time.`,
    ),
  ];
}

/**
 * Survival curves straight from the data, with medians and the log-rank test: Kaplan–Meier's, or Turnbull's if any time
 * is left- or interval-censored. With a `competing` event they are Aalen–Johansen's cumulative incidences.
 *
 * ```ts
 * import { kaplanMeier, loadDataset } from "bisurv";
 *
 * const colon = await loadDataset("colon");
 * const recurrence = { time: "t1", status: "d1", label: "recurrence", unit: "days" };
 * const death = { time: "t2", status: "d2", label: "death", unit: "days" };
 * console.log(await kaplanMeier(colon, { outcome: death, by: "rx", times: [365, 1826] }));
 * console.log(await kaplanMeier(colon, { outcome: recurrence, competing: death, by: "rx" }));
 * ```
 */
// deno-lint-ignore require-await
export async function kaplanMeier(data: Data, options: KaplanMeierOptions): Promise<KaplanMeier> {
  const { outcome, by, breaks, times, from, level, ...given } = readOptions(options, OPTIONS, "kaplanMeier");
  const table = toTable(data);
  const read = readOneTime(table, { outcome, ...given }, { eventsAtZero: true });
  const [observed] = withTiesJoined([read.times]);
  const labelOf = readLabels(table, given.labels);
  const weights = given.weights === undefined ? undefined : readWeights(table, given.weights);
  const split = readGroups(table, { by, breaks }, (row) => !read.missing[row] && (weights?.[row] ?? 1) > 0);
  const { competing } = read;
  const groups = split.groups.map(({ label, rows }) => {
    const own = startingAt(joinedPeriods(rows.map((row) => boundedAt(observed, row, weights?.[row]))), from);
    if (own.length === 0) throw new InputError(`Nobody in the group ${shown(label)} is at risk after from, ${from}.`);
    return { label, curve: new Curve(own, level, competing !== undefined) };
  });
  const methods = groups.map(({ curve }) => curve.estimate.method);
  const method = methods.includes("Turnbull") ? "Turnbull" : methods[0];
  const samples = groups.map(({ curve }) => [...curve.times]),
    logRank = groups.length > 1 ? logRankTest(samples) : undefined;
  const late = samples.some((own) => own.some(({ entry = 0 }) => entry > from));
  const gray = logRank && competing !== undefined && !late ? grayTest(samples) : undefined;
  const warnings = [...read.warnings, ...split.warnings, ...groups.flatMap(entryWarnings)];
  if (weights?.some((weight) => weight % 1 > 0)) {
    warnings.push(
      warning(
        "weights-as-counts",
        "serious",
        {},
        "The intervals and the test take weights as counts of subjects.",
        "They do not hold for sampling or propensity weights.",
      ),
    );
  }
  const memberships = samples.flatMap((own) => [...new Set(own.flatMap(({ subject }) => subject ?? []))]);
  if (new Set(memberships).size < memberships.length) {
    warnings.push(
      warning(
        "groups-change",
        "note",
        {},
        "Some subjects change group during follow-up. Each is counted in every group that it joins, and is at risk " +
          "there only while it belongs (Simon and Makuch). A curve describes a subject who never changes.",
      ),
    );
  }
  if (logRank?.df === 0) {
    const fact = "The groups cannot be compared: no event falls while two of them are at risk.";
    warnings.push(warning("groups-not-comparable", "serious", {}, fact));
  }
  const curves = {
    label: read.label,
    competing,
    isTerminal: outcome.terminal,
    unit: unitOf(outcome),
    by: by && labelOf(by),
    from,
    level,
    method,
    groups,
    logRank,
    gray,
  };
  return new KaplanMeier(curves, times, warnings);
}
