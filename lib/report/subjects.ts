/** The subjects that a report describes: their table, their groups, and the times at which their risks are given. */
import { roundStep } from "../charts/axes.ts";
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { rowsWhere } from "../columns/factors.ts";
import { subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { outcomeTimes } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { shown } from "../options.ts";
import { boundsOf } from "../outcome/bounded.ts";
import { type OneTimeOptions, readOneTime } from "../outcome/one_time.ts";
import { type Outcome, readOutcomes, terminalOf } from "../outcome/outcomes.ts";
import { periodsOf, wholeFollowUp } from "../outcome/periods.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { isEvent, latestTime, type Times, timesAt } from "../outcome/times.ts";
import type { Weights } from "../outcome/weights.ts";
import { competitorOf } from "../prediction/courses.ts";
import { type Analysis, outcomesGiven } from "./analysis.ts";

/** A table that holds the outcomes and the covariates, and how to read it. */
export interface Subjects extends Pick<OneTimeOptions, "competing" | "id"> {
  table: Table;
  outcomes: readonly Outcome[];
  weights?: Weights;
  /** Of each outcome, for the subjects who have all outcomes. */
  times: Times[];
}

/** The whole table, or else the fitted rows. Refuses a description that names columns which they lack. */
export function subjectsOf(analysis: Analysis, by?: string, covariates: string[] = []): Subjects | undefined {
  const { table, fit } = analysis;
  const outcomes = outcomesGiven(analysis);
  if (table) {
    if (by !== undefined) checkColumn(table, by, "by");
    checkColumns(table, covariates, "covariates");
    const options = fit?.fitted.design.options;
    const { competing, id } = options && "outcome" in options ? options : {} as Partial<OneTimeOptions>;
    const own = { table, outcomes, competing, id, weights: options?.weights };
    return { ...own, times: timesIn(own) };
  }
  const subjects = fit?.observed && fittedSubjects({ ...fit, observed: fit.observed }, outcomes);
  const lacking = [...by === undefined ? [] : [by], ...covariates].find((name) => !subjects?.table.has(name));
  if (lacking === undefined) return subjects;
  throw new InputError(`To describe ${shown(lacking)}, report needs the data: write report({ fit, data }).`);
}

function timesIn({ table, outcomes, competing, id }: Omit<Subjects, "times">): Times[] {
  const { times, missing } = outcomes.length > 1
    ? readOutcomes(table, outcomes)
    : readOneTime(table, { outcome: outcomes[0], competing, id });
  const rows = rowsWhere(table.rows, (row) => !missing[row]);
  return [times].flat().map((own) => wholeFollowUp(timesAt(own, rows)).times);
}

/** A fit holds its outcomes as times and not as columns, so these are written out again as bounds. */
export function fittedSubjects({ fitted, observed }: Required<FitState>, given: readonly Outcome[]): Subjects {
  const { problem } = observed;
  const data = observed.imputed?.given ?? observed.data;
  const columns = new Map<string, Float64Array>();
  const outcomes = outcomeTimes(problem).map((times, i): Outcome => {
    // No covariate's name starts with this character. Formulas may name the time, so that keeps its name if it can.
    const isOwn = given.every((other, j) => j === i || other.time !== given[i].time);
    const time = isOwn ? given[i].time : `\0time ${i}`;
    const upper = `\0upper ${i}`;
    const entry = times.entry && `\0entry ${i}`;
    const bounds = range(0, data.rows).map((row) => boundsOf(times, row));
    columns.set(time, Float64Array.from(bounds, ([lower]) => lower));
    columns.set(upper, Float64Array.from(bounds, ([, end]) => end === Infinity ? NaN : end));
    if (entry) columns.set(entry, times.entry!);
    const { label } = outcomesOf(fitted.design)[i];
    return { time, upper, entry, label, terminal: given[i].terminal, unit: unitOf(given[i]) };
  });
  const times = outcomeTimes(problem).map((own) => wholeFollowUp(own).times);
  const subjects: Omit<Subjects, "table"> = { outcomes, weights: problem.weights, times };
  const [{ competing, subject }] = outcomeTimes(problem);
  const id = subject && "\0id";
  if (id) columns.set(id, Float64Array.from(subject));
  if (competing) columns.set("\0competing", Float64Array.from(competing));
  const rival = competing && { time: outcomes[0].time, status: "\0competing", label: competitorOf(fitted.design, 0) };
  return { ...subjects, table: withNumbers(data, columns), id, competing: rival };
}

/**
 * The subjects as Table 1 takes them. One with several periods has the covariates of the first. A competing event is
 * no loss to follow-up, so the outcome is then the first of the two events.
 */
export function atEntry(subjects: Subjects): Pick<Subjects, "table" | "outcomes"> {
  const { table, outcomes: [outcome], competing, id } = subjects;
  if (!competing && id === undefined) return subjects;
  const read = readOneTime(table, { outcome, competing, id });
  const periods = periodsOf(read.times, rowsWhere(table.rows, (row) => !read.missing[row]));
  const { time, status, entry, competing: prevented } = read.times;
  const ofLast = (value: (row: number) => unknown) => Float64Array.from(periods, (rows) => Number(value(rows.at(-1)!)));
  const columns = new Map([
    ["\0time", ofLast((row) => time[row])],
    ["\0status", ofLast((row) => isEvent(status[row]) || prevented?.[row] === 1)],
    ["\0entry", Float64Array.from(periods, ([first]) => entry?.[first] ?? 0)],
  ]);
  const label = read.competing === undefined ? read.label : `${read.label} or ${read.competing}`;
  return {
    table: withNumbers(subsetOf(table, periods.map(([first]) => first)), columns),
    outcomes: [{ time: "\0time", status: "\0status", entry: "\0entry", label, unit: unitOf(outcome) }],
  };
}

export function withNumbers(table: Table, columns: ReadonlyMap<string, Float64Array>): Table {
  return {
    rows: table.rows,
    names: [...new Set([...table.names, ...columns.keys()])],
    has: (name) => columns.has(name) || table.has(name),
    column: (name) => columns.has(name) ? { kind: "numeric", values: columns.get(name)! } : table.column(name),
  };
}

/** Risks are given from when this share of the events has happened, until only this share of the subjects is left. */
const THIN_SHARE = 0.1;

/** The times between which an outcome's risks are worth giving. */
function spanOf(times: Times): [number, number] {
  const quantile = (values: Float64Array, share: number) => values.toSorted()[Math.floor(share * values.length)];
  const last = times.time.map((_, row) => latestTime(times, row));
  const events = last.filter((_, row) => isEvent(times.status[row]));
  return [quantile(events, THIN_SHARE) ?? Infinity, quantile(last, 1 - THIN_SHARE)];
}

/** For each outcome, up to three round times within its follow-up, such as 1, 3 and 5 years. */
export function roundTimes({ outcomes, times }: Subjects): number[][] {
  const spans = times.map(spanOf);
  const units = outcomes.map(unitOf);
  const ends = spans.map(([, to]) => to);
  // Outcomes that are followed alike are given at the same times.
  const areAlike = terminalOf(outcomes) !== undefined ||
    new Set(units).size === 1 && Math.max(...ends) < 2 * Math.min(...ends);
  const common = [Math.min(...spans.map(([from]) => from)), Math.min(...ends)];
  return spans.map((own, outcome) => {
    const [from, to] = areAlike ? common : own;
    if (!(from < to)) return [];
    const step = roundStep((to - from) / 8, units[outcome]);
    const all = range(Math.ceil(from / step), Math.ceil(to / step)).map((k) => Number((k * step).toPrecision(12)));
    return all.length >= 5 ? [all[0], all[2], all[4]] : all.length === 4 ? all.toSpliced(2, 1) : all;
  });
}
