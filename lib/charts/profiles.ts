/** Covariate profiles: the kinds of subject that curves are drawn for. */
import { isMissing } from "../columns/factors.ts";
import { argument, byReader, message, option } from "../diagnostics/message.ts";
import { covariatesOf } from "../likelihood/model.ts";
import { checkChoice, checkedLater, listed, shown, suggestion } from "../options.ts";
import { type Subset, subsetOf } from "../columns/subset.ts";
import { columnsIn, isSmooth } from "../terms/equation.ts";
import type { Column } from "../columns/table.ts";
import { isBanded, readVariable } from "../formula/variables.ts";
import { ascending } from "../numeric/order.ts";
import { InputError } from "../input_error.ts";
import type { Design } from "../fit/build.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import type { FitState, Fitted } from "../fit/fitted.ts";
import { distinctValues, range } from "../numeric/dense.ts";
import { type Data, toTable } from "../io/columns.ts";
import type { ChartOptions } from "./options.ts";
import { PALETTE, shortNumber } from "../view/style.ts";

/** The options of a chart of curves. */
export interface ProfileChartOptions extends ChartOptions {
  /** One row of covariate values for each profile. A row may leave covariates out. */
  readonly profiles?: Data;
  /** In place of `profiles`: the covariate whose levels, or low, middle and high values, make them. */
  readonly by?: string;
  /** A name for each profile. Default: its values. */
  readonly labels?: readonly string[];
  /** The subjects, in place of the fitted rows, which a loaded fit lacks. */
  readonly data?: Data;
}

export const PROFILE_OPTIONS = {
  profiles: checkedLater<Data | undefined>(),
  by: checkedLater<string | undefined>(),
  labels: checkedLater<readonly string[] | undefined>(),
  data: checkedLater<Data | undefined>(),
};

/** A fit, with what a report calls its columns and terms. */
export interface LabelledState extends FitState {
  labels?: ReadonlyMap<string, string>;
}

export type Values = ReadonlyMap<string, number | string>;

export interface Profile {
  /** Distinct among the profiles of a chart. */
  label: string;
  /** Those that it states. */
  values: Values;
}

const MOST_PROFILES = 36;
/** A numeric covariate with no more values than this is treated as having levels. */
export const FEW_VALUES = 5;

export { covariatesOf };

/** Whether values between a covariate's own make no sense, or it has too few to need them. */
export function isDiscrete({ equations }: Design, name: string, column: Column): boolean {
  return column.kind === "factor" || distinctValues(column.values, FEW_VALUES + 1).length <= FEW_VALUES ||
    equations.some(({ variables }) =>
      variables.some((one) => one.levels && !isBanded(one) && columnsIn(one).includes(name))
    );
}

/** A ridge may have thousands of covariates, and a caption has room for this many. */
const MOST_DESCRIBED = 30;

export function describe(values: Values, labels?: LabelledState["labels"]): string {
  const text = (value: number | string) => typeof value === "number" ? shortNumber(value, 6) : value;
  const all = [...values].map(([name, value]) => `${labels?.get(name) ?? name} = ${text(value)}`);
  return (all.length > MOST_DESCRIBED ? [...all.slice(0, 3), `and ${all.length - 3} more`] : all).join(", ");
}

/** The profiles that the options ask for. With neither `profiles` nor `by`, they vary `fallback`, if there is one. */
export function profilesFor(state: LabelledState, options: ProfileChartOptions, fallback?: string): Profile[] {
  const { design } = state.fitted, covariates = covariatesOf(design);
  if (options.profiles !== undefined && options.by !== undefined) {
    throw new InputError("Give profiles or by, not both.");
  }
  if (options.by !== undefined && covariates.length === 0) {
    throw new InputError(message`${argument("by")} names ${shown(options.by)}, but the model has no covariates.`);
  }
  const by = options.by === undefined ? fallback : checkChoice(options.by, covariates, "by");
  const all = options.profiles === undefined
    ? varying(state, by, by === options.by)
    : readProfiles(options.profiles, design);

  const described = all.map((values) => describe(differing(values, all), state.labels));
  const labels = distinctLabels(options.labels ?? described, all.length);
  return all.map((values, i) => ({ values, label: labels[i] }));
}

/** Checks the labels of `count` profiles, and numbers those that repeat. */
export function distinctLabels(labels: readonly string[], count: number): string[] {
  if (!Array.isArray(labels) || labels.length !== count || labels.some((one) => typeof one !== "string")) {
    throw new InputError(message`${argument("labels")} must list one text for each of the ${count} profiles, but got
      ${shown(labels)}.`);
  }
  return labels.map((label, i) => {
    const repeated = labels.indexOf(label) !== labels.lastIndexOf(label) || (count > 1 && !label);
    return repeated ? `${label || "Profile"} (${i + 1})` : label;
  });
}

/** Profiles that vary one covariate. Unless the user `asked` for it, many levels are thinned to three. */
function varying(state: FitState, name: string | undefined, asked: boolean): Values[] {
  if (name === undefined) return [new Map()];
  const all = spreadOf(state.fitted.design, name, subjectsOf(state, [name]).column(name));
  const kept = asked || all.length <= 4 ? all : [all[0], all[all.length >> 1], all.at(-1)!];
  return kept.map((value) => new Map([[name, value]]));
}

/** The values of a profile that not all share. */
export function differing(values: Values, all: readonly Values[]): Values {
  return new Map([...values].filter(([name, value]) => all.some((other) => other.get(name) !== value)));
}

function readProfiles(data: Data, design: Design): Values[] {
  const table = toTable(data), covariates = covariatesOf(design);
  if (table.rows < 1 || table.rows > MOST_PROFILES) {
    throw new InputError(
      message`${argument("profiles")} must have from 1 to ${MOST_PROFILES} rows, but has ${table.rows}.`,
    );
  }
  const columns = covariates.filter(table.has).map((name) => ({ name, column: table.column(name) }));
  const all = range(0, table.rows).map((row): Values =>
    new Map(
      columns.filter(({ column }) => !isMissing(column, row)).map(({ name, column }) => [name, cell(column, row)]),
    )
  );
  // Whole rows of the data may serve as profiles. Otherwise a misspelt name would pass for one that was left out.
  const stray = table.names.find((name) => !covariates.includes(name));
  if (stray !== undefined && (covariates.length === 0 || all.some(({ size }) => size < covariates.length))) {
    throw new InputError(
      `profiles has the column ${shown(stray)}, which the model does not use.${suggestion(stray, covariates)} ` +
        `Its covariates are ${listed(covariates) || "none"}.`,
    );
  }
  for (const variable of design.equations.flatMap(({ variables }) => variables)) {
    all.forEach((values, row) => {
      if (columnsIn(variable).every((name) => values.has(name))) readVariable(variable, subsetOf(table, [row]));
    });
  }
  return all;
}

function cell(column: Column, row: number): number | string {
  return column.kind === "numeric" ? column.values[row] : column.levels[column.codes[row]];
}

export function subjectsOf({ observed }: FitState, needed: readonly string[]): Subset {
  if (observed) return observed.data;
  throw new InputError(
    message`A loaded fit holds no rows to take ${listed(needed)} from.
      ${byReader({ script: "Pass `data`", command: "Give the data file" })}, or ${option("profiles")} that give
      every covariate.`,
  );
}

/** The values of a column, the commonest first. */
export function byFrequency(column: Column): (number | string)[] {
  const groups = Map.groupBy(
    range(0, (column.kind === "numeric" ? column.values : column.codes).length).filter((row) =>
      !isMissing(column, row)
    ),
    (row) => cell(column, row),
  );
  return [...groups].sort(([, a], [, b]) => b.length - a.length).map(([value]) => value);
}

/** Without the gaps that a ridge's covariate may have. */
export function knownAscending(values: Float64Array): Float64Array {
  return ascending(values.filter((value) => !Number.isNaN(value)));
}

/** The observed value below which a share of them lies. */
export function quantileOf(sorted: Float64Array, share: number): number {
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

/** Rounded for a label, as far as the spread of the values allows. */
export function tidyQuantile(sorted: Float64Array, share: number): number {
  const value = quantileOf(sorted, share), spread = quantileOf(sorted, 0.75) - quantileOf(sorted, 0.25);
  const digits = 2 + Math.max(0, Math.ceil(Math.log10(Math.abs(value) / spread)));
  return digits <= 15 ? Number(value.toPrecision(digits)) : value;
}

/** The commonest levels, or the middles of the lowest, middle and highest thirds. */
function spreadOf(design: Design, name: string, column: Column): (number | string)[] {
  if (column.kind === "numeric" && !isDiscrete(design, name, column)) {
    const sorted = knownAscending(column.values);
    return [...new Set([1 / 6, 1 / 2, 5 / 6].map((share) => tidyQuantile(sorted, share)))];
  }
  const place = (value: number | string) => column.kind === "factor" ? column.levels.indexOf(`${value}`) : +value;
  return byFrequency(column).slice(0, PALETTE.length).sort((a, b) => place(a) - place(b));
}

/** The covariate of the margins' term with the least p-value. */
export function leadingCovariate({ design, estimate, smooths }: Fitted): string | undefined {
  const coefficients = parametricCoefficients(design, estimate, 0.95);
  const terms = design.margins.flatMap((_, i) => {
    const { terms, variables } = design.equations[i];
    const pOf = (tests: { equation: number; term: string; pValue: number }[], term: string) =>
      tests.find((test) => test.equation === i + 1 && test.term === term)?.pValue ?? NaN;
    return terms.flatMap((term) =>
      (isSmooth(term) ? [pOf(smooths, term.label)] : term.names.map((name) => pOf(coefficients, name)))
        .map((p) => ({ variable: variables[term.variables[0]], p }))
    );
  });
  return terms.filter(({ p }) => p >= 0).sort((a, b) => a.p - b.p).flatMap(({ variable }) => columnsIn(variable)).find((
    name,
  ) => covariatesOf(design).includes(name));
}

/** For a caption: the values that all profiles share, which their labels leave out. */
export function sharedText(profiles: readonly Profile[]): string | false {
  const all = profiles.map(({ values }) => values), varying = differing(all[0], all);
  const shared = new Map([...all[0]].filter(([name]) => !varying.has(name)));
  return shared.size > 0 && `With ${describe(shared)}.`;
}

/** Refuses more curves in a panel than there are colours. */
export function checkCurves(count: number): void {
  if (count <= PALETTE.length) return;
  throw new InputError(`A panel can tell ${PALETTE.length} profiles apart, but got ${count}. Draw several charts.`);
}
