import { ascending } from "../numeric/order.ts";
import type { DataFrame } from "nodejs-polars";
import { asFactor, isMissing } from "../columns/factors.ts";
import { subsetOf } from "../columns/subset.ts";
import type { Column, Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, labelledList, message, option } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOf, frameOfRecords } from "../io/frame.ts";
import { areFinite, distinctValues, entriesAt, moments } from "../numeric/dense.ts";
import { checkColumns } from "../columns/column_options.ts";
import { checkedLater, oneOf, optional, readOptions } from "../options.ts";
import { type Bounded, boundedAt } from "../outcome/bounded.ts";
import { type Outcome, type Outcomes, readOutcome, readOutcomes } from "../outcome/outcomes.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { withTiesJoined } from "../outcome/ties.ts";
import { isEvent, latestTime, type Times, timesAt } from "../outcome/times.ts";
import { eligibility } from "../outcome/eligible.ts";
import { formatCount, formatFixed, formatPercent, joined } from "../view/format.ts";
import { Result } from "../view/result.ts";
import { Curve } from "./curve.ts";
import { type Group, GROUP_OPTIONS, type GroupOptions, readGroups, readLabels } from "./groups.ts";
import { columnsOf, medianText } from "./wording.ts";

/** The options of `describeCohort`. */
export interface CohortOptions extends GroupOptions {
  /** One outcome or two. */
  readonly outcomes: readonly Outcome[];
  /** The columns to describe, in order. Default: all but the outcomes, `by` and identifiers. */
  readonly covariates?: readonly string[];
  /** Numeric columns to count by value. Those with up to five whole values are counted anyway. */
  readonly factors?: readonly string[];
  /**
   * How numbers are summarised: by the median and quartiles, or the mean and standard deviation. Default: `"median"`.
   */
  readonly statistic?: "median" | "mean";
}

const OPTIONS = {
  outcomes: checkedLater<readonly Outcome[]>(),
  ...GROUP_OPTIONS,
  covariates: checkedLater<readonly string[] | undefined>(),
  factors: checkedLater<readonly string[] | undefined>(),
  statistic: optional(oneOf(["median", "mean"]), "median"),
};

/** One row of the table: for each group a text, and the numbers behind it. */
interface Line {
  heading: string;
  variable: string;
  level?: string;
  cell?(rows: readonly number[]): { text: string; numbers: Record<string, number> };
}

/** A paper's first table: the subjects' characteristics, events and follow-up, by group. */
export class CohortDescription extends Result {
  readonly #texts: Record<string, string[]>;
  readonly #numbers: object[];

  constructor(
    lines: Line[],
    groups: (Group & { heading?: string })[],
    { title, notes, warnings }: { title: string; notes: string[]; warnings: Diagnostic[] },
  ) {
    const cells = lines.map(({ cell }) => groups.map(({ rows }) => cell?.(rows)));
    const headings = [
      "Characteristic",
      ...groups.map(({ label, heading = label, rows }) => `${heading} (n = ${formatCount(rows.length)})`),
    ];
    const rows = lines.map(({ heading }, i) => [heading, ...cells[i].map((cell) => cell?.text ?? "")]);
    const table = { columns: columnsOf(headings.slice(0, 1), headings.slice(1)), rows };
    super({ title, sections: [{ table, notes }], warnings });
    this.#texts = Object.fromEntries(headings.map((heading, j) => [heading, rows.map((row) => row[j])]));
    this.#numbers = lines.flatMap(({ variable, level = null }, i) =>
      groups.flatMap(({ label: group }, g) =>
        Object.entries(cells[i][g]?.numbers ?? {}).map(([statistic, value]) => ({
          variable,
          level,
          group,
          statistic,
          value,
        }))
      )
    );
  }

  /** The table as it prints: text, with one column for each group. */
  table(): DataFrame {
    return frameOf(this.#texts);
  }

  /** The numbers behind it, unrounded: `variable`, `level`, `group`, `statistic`, `value`. */
  statistics(): DataFrame {
    return frameOfRecords(this.#numbers, ["variable", "level", "group", "statistic", "value"]);
  }
}

/** How many of the rows with a value pass a test. */
function countOf(test: (row: number) => boolean, known: (row: number) => boolean = () => true): Line["cell"] {
  return (rows) => {
    const among = rows.filter(known), count = among.filter(test).length, share = count / among.length;
    return {
      text: formatCount(count) + (share >= 0 ? ` (${formatPercent(share, 1)})` : ""),
      numbers: { count, share },
    };
  };
}

/** Interpolated between the order statistics, as by R's default. */
function quantile(sorted: Float64Array, share: number): number {
  const place = share * (sorted.length - 1), below = Math.floor(place);
  return place === below ? sorted[below] : sorted[below] + (place - below) * (sorted[below + 1] - sorted[below]);
}

/** Enough to show two digits of the spread, and no more than the values have. One more suits a mean. */
function decimalsFor(values: Float64Array, statistic: "median" | "mean"): number {
  const sorted = ascending(areFinite(values) ? values : values.filter(Number.isFinite));
  const spread = quantile(sorted, 0.75) - quantile(sorted, 0.25);
  const needed = Math.min(20, Math.max(0, 2 - Math.floor(Math.log10(spread || moments(sorted).sd || 1))));
  return statistic === "median" && sorted.every(Number.isInteger) ? 0 : needed;
}

function numberLine(name: string, label: string, values: Float64Array, statistic: "median" | "mean"): Line {
  const decimals = decimalsFor(values, statistic);
  // A quartile of whole numbers may fall between two of them.
  const text = (value: number) =>
    statistic === "median" && decimals === 0 && value % 1 !== 0 && Math.abs(value) < 100
      ? formatFixed(value, 1)
      : formatFixed(value, decimals);
  return {
    heading: `${label}, ${statistic === "median" ? "median (quartiles)" : "mean (SD)"}`,
    variable: name,
    cell(rows) {
      const sorted = ascending(entriesAt(values, rows));
      const [lowerQuartile, median, upperQuartile] = [0.25, 0.5, 0.75].map((share) => quantile(sorted, share) ?? NaN);
      const { mean, sd: spread, count } = moments(sorted), sd = count > 1 ? spread : NaN;
      return {
        text: statistic === "mean"
          ? `${text(mean)} (${text(sd)})`
          : `${text(median)} (${text(lowerQuartile)} to ${text(upperQuartile)})`,
        numbers: { median, lowerQuartile, upperQuartile, mean, sd },
      };
    },
  };
}

/** Whole numbers with no more values than this are codes or grades. */
const FEW_VALUES = 5;

function covariateLines(
  name: string,
  label: string,
  column: Column,
  counted: boolean,
  statistic: "median" | "mean",
): Line[] {
  const known = (row: number) => !isMissing(column, row);
  const missing = {
    heading: "  missing",
    variable: name,
    cell: (rows: readonly number[]) => {
      const missing = rows.length - rows.filter(known).length;
      return { text: formatCount(missing), numbers: { missing } };
    },
  };
  // Enough to tell whether there are more than a few, even if one is NaN.
  const found = column.kind === "numeric" ? distinctValues(column.values, FEW_VALUES + 2) : [];
  const values = found.filter((value) => !Number.isNaN(value));
  const last = (column.kind === "numeric" ? column.values.some(Number.isNaN) : column.codes.includes(-1))
    ? [missing]
    : [];
  if (column.kind === "numeric" && !counted) {
    if (values.every((value) => value === 0 || value === 1)) {
      const cell = countOf((row) => column.values[row] === 1, known);
      return [{ heading: label === name ? `${name} = 1` : label, variable: name, level: "1", cell }, ...last];
    }
    if (values.length > FEW_VALUES || !values.every(Number.isInteger)) {
      return [numberLine(name, label, column.values, statistic), ...last];
    }
  }
  const { codes, levels } = asFactor(column, name);
  const lines = levels.map((level, code) => ({
    heading: `  ${level}`,
    variable: name,
    level,
    cell: countOf((row) => codes[row] === code, known),
  }));
  return [{ heading: label, variable: name }, ...lines, ...last];
}

/** The reverse Kaplan–Meier median (Schemper and Smith, 1996): censoring is the event, and the event censors. */
function followUpLine(times: Times, label: string, heading: string): Line {
  const reversed = (row: number): Bounded => {
    const lower = latestTime(times, row) - boundedAt(times, row).entry!;
    return { lower, upper: isEvent(times.status[row]) ? Infinity : lower, weight: 1 };
  };
  return {
    heading,
    variable: label,
    cell(rows) {
      const median = new Curve(rows.map(reversed), 0.95).median();
      return { text: medianText(median, false), numbers: { medianFollowUp: median.estimate } };
    },
  };
}

type Read = Omit<Outcomes, "times" | "labels"> & { times: Times[]; labels: string[] };

function outcomeLines({ times, labels, terminal }: Read, outcomes: readonly Outcome[]): Line[] {
  const events = times.map(({ status }, i) => ({
    heading: `  ${labels[i]}`,
    variable: labels[i],
    level: "event",
    cell: countOf((row) => isEvent(status[row])),
  }));
  // Death ends the follow-up of relapse without being a loss to follow-up, so only the terminal outcome tells.
  const followed = terminal === undefined ? [...times.keys()] : [terminal];
  const followUp = followed.map((i) => {
    const unit = unitOf(outcomes[i]), of = followed.length > 1 ? ` for ${labels[i]}` : "";
    return followUpLine(times[i], labels[i], `Median follow-up${of}${unit ? `, ${unit}` : ""}`);
  });
  return [{ heading: "Events", variable: "" }, ...events, ...followUp];
}

function readOneOrTwo(table: Table, outcomes: readonly Outcome[]): Read {
  const allowances = { eventsAtZero: true };
  if (!Array.isArray(outcomes) || outcomes.length !== 1) return readOutcomes(table, outcomes, allowances);
  const { times, label, ...read } = readOutcome(table, outcomes[0], "outcomes[0]", allowances);
  return { ...read, times: [times], labels: [label] };
}

/** More rows than this are too many for a paper's table. */
const MOST_COVARIATES = 60;

function defaultCovariates(
  table: Table,
  { times, columns }: Read,
  by?: string,
): { names: string[]; warnings: Diagnostic[] } {
  const others = table.names.filter((name) => !columns.includes(name) && name !== by);
  if (others.length > MOST_COVARIATES) {
    throw new InputError(
      message`The data have ${others.length} other columns. Name those to describe in ${option("covariates")}.`,
    );
  }
  const reasonAgainst = eligibility([times[0], times.at(-1)!]);
  const { kept = [], left = [] } = Object.groupBy(
    others,
    (name) => reasonAgainst(table.column(name), name) ? "left" : "kept",
  );
  if (left.length === 0) return { names: kept, warnings: [] };
  const leftOut = warning(
    "columns-left-out",
    "note",
    { columns: left },
    message`Left out as identifiers or copies of the outcomes: ${labelledList(left)}.`,
    advice`Name a column in ${option("covariates")} to describe it.`,
  );
  return { names: kept, warnings: [leftOut] };
}

/** The rows of all the groups in their order in the table, and the groups with their places among those. */
function keptRows(groups: Group[]): { kept: Int32Array; groups: Group[] } {
  const kept = Int32Array.from(groups.flatMap(({ rows }) => rows)).sort();
  const places = new Int32Array(kept.at(-1)! + 1);
  kept.forEach((row, place) => places[row] = place);
  return { kept, groups: groups.map(({ label, rows }) => ({ label, rows: rows.map((row) => places[row]) })) };
}

/**
 * A paper's Table 1: each covariate, the events and the median follow-up, for everyone and by group.
 *
 * ```ts
 * import { describeCohort, loadDataset } from "bisurv";
 *
 * const outcomes = [
 *   { time: "t1", status: "d1", label: "recurrence", unit: "days" },
 *   { time: "t2", status: "d2", label: "death", unit: "days", terminal: true },
 * ];
 * console.log(describeCohort(await loadDataset("colon"), { outcomes, by: "rx", labels: { age: "Age, years" } }));
 * ```
 */
export function describeCohort(data: Data, options: CohortOptions): CohortDescription {
  const { outcomes, by, breaks, statistic, ...given } = readOptions(options, OPTIONS, "describeCohort");
  const whole = toTable(data);
  const all = readOneOrTwo(whole, outcomes);
  const labelOf = readLabels(whole, given.labels);
  const { groups: found, warnings } = readGroups(whole, { by, breaks }, (row) => !all.missing[row]);
  // Every column is judged on the rows that are described. The others may be of another form, as in a REDCap export.
  const { kept, groups } = keptRows(found);
  const table = subsetOf(whole, kept);
  const read = { ...all, times: withTiesJoined(all.times.map((times) => timesAt(times, kept))) };
  const factors = checkColumns(table, given.factors ?? [], "factors");
  const covariates = given.covariates === undefined
    ? defaultCovariates(table, read, by)
    : { names: checkColumns(table, given.covariates, "covariates"), warnings: [] };
  const columns = covariates.names.map((name) => ({ name, column: table.column(name) }));
  const empty = columns.filter(({ column }) => kept.every((_, row) => isMissing(column, row)));
  const lines = columns.filter((one) => !empty.includes(one)).flatMap(({ name, column }) =>
    covariateLines(name, labelOf(name), column, factors.includes(name), statistic)
  );
  // A heading such as "0" does not say what it is the value of.
  const isNumber = by !== undefined && table.column(by).kind === "numeric";
  const everyone = {
    label: groups.some(({ label }) => label === "All") ? "All groups" : "All",
    rows: groups.flatMap(({ rows }) => rows),
  };
  return new CohortDescription(
    [...lines, ...outcomeLines(read, outcomes)],
    by === undefined ? groups : [
      everyone,
      ...groups.map((group) => ({ ...group, heading: isNumber ? `${labelOf(by)} ${group.label}` : group.label })),
    ],
    {
      title: `Characteristics of the subjects${by === undefined ? "" : `, by ${labelOf(by)}`}`,
      notes: [
        "Counts are n (%), among those with a value. Follow-up is by the reverse Kaplan–Meier method" +
        `${read.times.some(({ entry }) => entry) ? ", from entry" : ""}.`,
        ...empty.length > 0
          ? [`No subject has a value of ${joined(empty.map(({ name }) => labelOf(name)), "or")}.`]
          : [],
      ],
      warnings: [...read.warnings, ...warnings, ...covariates.warnings],
    },
  );
}
