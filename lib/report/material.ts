/** All that the pieces of a report are written from. */
import { bandsOf } from "../charts/cohort.ts";
import { isDiscrete, leadingCovariate } from "../charts/profiles.ts";
import { subsetOf } from "../columns/subset.ts";
import { type Group, readGroups } from "../describe/groups.ts";
import { reportReader } from "../diagnostics/message.ts";
import type { FitState } from "../fit/fitted.ts";
import { covariatesOf } from "../likelihood/model.ts";
import { ratioCovariates, type RatioSettings, type Step } from "../models/ratios.ts";
import { range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { type Analysis, outcomesGiven } from "./analysis.ts";
import { Cautions } from "./cautions.ts";
import { columnLabels, type Labels, withOutcomeLabels, withTerms } from "./labels.ts";
import { roundTimes, type Subjects, subjectsOf } from "./subjects.ts";

/** The options that shape a report, once they are checked. */
export interface Settings {
  by?: string;
  breaks?: number[];
  covariates?: string[];
  times?: number[];
  level: number;
  labels: Labels;
  per: ReadonlyMap<string, Step>;
  reference: ReadonlyMap<string, string>;
}

export interface Material extends Analysis, Settings {
  subjects?: Subjects;
  cautions: Cautions;
  labelOf(name: string): string;
  /** For each outcome, the times at which its risk is given. */
  horizons: number[][];
}

/** With a fit that converged, and with one that holds its rows too. */
export type FitMaterial = Material & { fit: FitState };
export type RowMaterial = Material & { fit: Required<FitState>; subjects: Subjects };

export function hasFit(material: Material): material is FitMaterial {
  return material.fit?.fitted.estimate.converged === true;
}

export function hasRows(material: Material): material is RowMaterial {
  return hasFit(material) && material.fit.observed !== undefined;
}

export function materialOf(given: Analysis, settings: Settings): Material {
  const ofColumns = columnLabels(given, settings.labels);
  const analysis = withOutcomeLabels(given, ofColumns);
  const subjects = subjectsOf(analysis, settings.by, settings.covariates);
  const labels = analysis.fit ? withTerms(ofColumns, analysis.fit.fitted.design) : ofColumns;
  const labelOf = (name: string) => labels.get(name) ?? name;
  const round = subjects && roundTimes(subjects);
  const horizons = outcomesGiven(analysis).map((_, i) => settings.times ?? round?.[i] ?? []);
  const cautions = new Cautions(reportReader(labelOf));
  return { ...analysis, ...settings, subjects, labels, labelOf, horizons, cautions };
}

/** A step or a reference level may be given for a column that has no ratio, as when a selection left it out. */
export function ratioSettings({ fit, table, level, labels, per, reference }: FitMaterial): RatioSettings {
  const used = Object.values(ratioCovariates(fit.fitted)).flat();
  const isColumn = (name: string) => table?.has(name) || covariatesOf(fit.fitted.design).includes(name);
  const applying = <Value>(given: ReadonlyMap<string, Value>) =>
    new Map([...given].filter(([name]) => used.includes(name) || !isColumn(name)));
  return { level, labels, per: applying(per), reference: applying(reference) };
}

/** As in "36 months", or without a unit "time 36". */
export function timeWords(material: Material, outcome: number, time: number): string {
  const unit = unitOf(outcomesGiven(material)[outcome]);
  const number = `${Number(time.toPrecision(6))}`;
  if (!unit) return `time ${number}`;
  return `${number} ${time === 1 ? unit.replace(/s$/, "") : unit}${inYears(time, unit)}`;
}

/** Few readers can picture more than a year in days, so " (5 years)" follows such a time. */
export function inYears(time: number, unit?: string): string {
  const years = Number((time / 365.25).toFixed(1));
  return unit === "days" && years > 1 ? ` (${years} years)` : "";
}

/** The fitted rows by the values of a column, or for a continuous one by its thirds. */
export function groupsBy({ fit, table, by, breaks }: RowMaterial, name: string): Group[] {
  const { data } = fit.observed;
  const rows = data.has(name) ? data : subsetOf(table!, data.origin);
  const column = rows.column(name);
  const own = name === by ? breaks : undefined;
  if (own || name === by || column.kind === "factor" || isDiscrete(fit.fitted.design, name, column)) {
    return readGroups(rows, { by: name, breaks: own }, () => true).groups;
  }
  return bandsOf("", column.values).map(({ label, rows }) => ({ label: label.trim(), rows }));
}

/** The column by which the model's curves and risks are shown: `by`, or else the covariate with the least p-value. */
export function focusOf({ by, fit }: FitMaterial): string | undefined {
  return by ?? leadingCovariate(fit.fitted);
}

/** All of some rows, or if they are more than `most`, that many drawn at random. */
export function sampleOf(rows: readonly number[], most: number): number[] {
  if (rows.length <= most) return [...rows];
  const places = randomStream(1, "report").permutation(rows.length).slice(0, most).sort();
  return Array.from(places, (place) => rows[place]);
}

export function allRows({ fit }: RowMaterial): number[] {
  return range(0, fit.observed.data.rows);
}
