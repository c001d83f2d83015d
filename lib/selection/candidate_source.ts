/** What every selection and scan reads first: the outcomes, the candidates, and the rows that can be used. */
import { columnWarnings } from "../columns/column_warnings.ts";
import { asFactor, isMissing, rowsWhere } from "../columns/factors.ts";
import { checkColumns } from "../columns/column_options.ts";
import { type Diagnostic, levelOfLoss, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, byReader, callable, labelled, message, option } from "../diagnostics/message.ts";
import { listed, listedRows, shown, suggestion } from "../options.ts";
import { type Outcome, readOneOrTwoOutcomes, readOutcomes, type SomeOutcomes } from "../outcome/outcomes.ts";
import type { Column, Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import type { MissingCounts } from "./candidates.ts";
import { eligibility } from "../outcome/eligible.ts";
import { otherEvents } from "../outcome/other_events.ts";
import { type CovariateSource, narrowed } from "../io/streamed/source.ts";
import type { VariantFilter } from "../io/streamed/variants.ts";
import { randomStream } from "../numeric/random.ts";
import { counted, formatCount, formatPercent } from "../view/format.ts";
import { type CovariateFile, openSource } from "../io/sources.ts";
import { type Checksum, checksumOf } from "./own_data.ts";
import { chosenVariants, variantIdsIn, withCandidates } from "./variant_choice.ts";

/** The options that say what to choose among. */
export interface CandidateOptions {
  /** The two event times. */
  readonly outcomes: readonly Outcome[];
  /** Columns, or a source that is read in blocks. Default: every column that is no part of an outcome. */
  readonly covariates?: readonly string[] | CovariateFile;
  /** Candidates to leave out. */
  readonly exclude?: readonly string[];
  /** Columns, or IDs of variants, kept in both margins of every model. */
  readonly adjust?: readonly string[];
  /** Numeric columns to treat as factors. Text and categorical columns are factors by themselves. */
  readonly factors?: readonly string[];
}

/** The user's data, checked. */
export interface CandidateInput {
  table: Table;
  outcomes: SomeOutcomes;
  source: CovariateSource;
  /** The rows with both outcomes, the columns of `adjust` and a subject in the source. */
  usable: number[];
  checksums: Checksum[];
  /** The filter of variants that was left to the pass. */
  filter?: VariantFilter;
  warnings: Diagnostic[];
}

export interface ReadingOptions extends CandidateOptions {
  /** Leaves the filters of variants to the caller's own pass. */
  leavesFilter?: boolean;
  /** Whether `outcomes` may list a single time. */
  takesOneOutcome?: boolean;
  /** A column with fewer known values is no candidate, unless it is named. Default: 0. */
  fewestValues?: number;
  /** The source of `covariates`, if it is open already. */
  opened?: CovariateSource;
}

/** The table with the variants whose IDs are in `adjust`, and their source if it had to be opened. */
export async function withAdjustedVariants(
  table: Table,
  { covariates, adjust = [], opened }: ReadingOptions,
): Promise<{ table: Table; opened?: CovariateSource }> {
  const ids = variantIdsIn(table, adjust);
  if (ids.size === 0 || !isStreamed(covariates)) return { table, opened };
  const source = opened ?? await openSource(covariates, table);
  return { table: source.packed ? await withCandidates(table, source, ids) : table, opened: source };
}

/** Each margin's baseline alone has ten coefficients. */
export const FEWEST_ROWS = 15;

/** Here `adjust` names columns and variants, not terms. */
export async function readCandidates(given: Table, options: ReadingOptions): Promise<CandidateInput> {
  const { table, opened } = await withAdjustedVariants(given, options);
  checkColumns(table, options.factors ?? [], "factors");
  const outcomes = (options.takesOneOutcome ? readOneOrTwoOutcomes : readOutcomes)(table, options.outcomes);
  const adjust = checkKeptColumns(table, options.adjust ?? []);
  checkNotOutcomes(adjust, outcomes, "adjust");
  const source = await candidateSource(table, outcomes, { ...options, opened });
  const absent = new Set(source.absentRows);

  const kept = adjust.map((name) => table.column(name));
  const isIncomplete = (row: number) => outcomes.missing[row] === 1 || kept.some((column) => isMissing(column, row));
  const incomplete = rowsWhere(table.rows, (row) => isIncomplete(row) && !absent.has(row));
  const warnings = [
    ...outcomes.warnings,
    ...adjust.flatMap((name, i) => options.factors?.includes(name) ? [] : columnWarnings(name, kept[i])),
    ...source.warnings ?? [],
  ];
  if (incomplete.length > 0) {
    const adjusted = byReader({
      script: message`a column in ${option("adjust")}`,
      report: "a column that is adjusted for",
    });
    const lacking = adjust.length > 0 ? message`an outcome or for ${adjusted}` : "an outcome";
    warnings.push(
      warning(
        "rows-left-out",
        levelOfLoss(incomplete.length, table.rows),
        { lost: incomplete.length, rows: table.rows },
        message`Left out ${counted(incomplete.length, "row")} with no value for ${lacking}:
          ${listedRows(incomplete)}.`,
      ),
    );
  }
  const usable = rowsWhere(table.rows, (row) => !isIncomplete(row) && !absent.has(row));
  const checksums = [...adjust.map((name, i): Checksum => [name, checksumOf(kept[i])]), ...source.checksums ?? []];
  const chosen = await chosenVariants(source, usable, options.leavesFilter ?? false);
  return { table, outcomes, usable, checksums, ...chosen, warnings: [...warnings, ...chosen.warnings] };
}

function checkKeptColumns(table: Table, adjust: readonly string[]): string[] {
  const term = [adjust].flat().find((name) => typeof name === "string" && /^\w+\(.*\)$/.test(name) && !table.has(name));
  if (term === undefined) return checkColumns(table, adjust, "adjust");
  throw new InputError(
    message`${argument("adjust")} names the column ${shown(term)}, which the data lack. For terms, use
      ${callable("selectCovariates")}.`,
  );
}

/** Sets aside the share `holdout` of the usable rows, at random. */
export function splitRows(
  usable: readonly number[],
  { holdout = 0, seed = 1 }: { holdout?: number; seed?: number },
): { used: number[]; heldOut: number[] } {
  if (holdout === 0) return { used: [...usable], heldOut: [] };
  if (typeof holdout !== "number" || !(holdout > 0 && holdout < 1)) {
    throw new InputError(
      message`${argument("holdout")}, the share of rows to set aside, must be a number above 0 and below 1, but
        got ${shown(holdout)}.`,
    );
  }
  const places = randomStream(seed, "holdout").permutation(usable.length), count = Math.round(holdout * usable.length);
  if (count < FEWEST_ROWS) {
    throw new InputError(
      message`${argument("holdout")} sets aside ${counted(count, "row")}, too few to fit; at least ${FEWEST_ROWS}
        are needed.`,
    );
  }
  return { used: usable.filter((_, i) => places[i] >= count), heldOut: usable.filter((_, i) => places[i] < count) };
}

/** A saved selection stays small however wide its table is. */
const MOST_CHECKSUMS = 10_000;

/** A column as numbers: a factor's are its codes. NaN is missing. */
export function coded(column: Column, name: string, isFactor: boolean): { values: Float64Array; levels: number } {
  if (column.kind === "numeric" && !isFactor) return { values: column.values, levels: 0 };
  const { codes, levels } = asFactor(column, name);
  return { values: Float64Array.from(codes, (code) => code < 0 ? NaN : code), levels: levels.length };
}

export function isStreamed(covariates: CandidateOptions["covariates"]): covariates is CovariateFile {
  return typeof covariates === "object" && covariates !== null && !Array.isArray(covariates);
}

/** The candidates that the options name: none is part of an outcome, excluded or kept in every fit. */
async function candidateSource(
  table: Table,
  outcomes: SomeOutcomes,
  options: ReadingOptions,
): Promise<CovariateSource & { checksums?: Checksum[] }> {
  const { covariates, exclude = [], adjust = [] } = options, factors = new Set(options.factors);
  if (isStreamed(covariates)) {
    return streamedSource(options.opened ?? await openSource(covariates, table), outcomes, options);
  }

  const passedOver = new Set([...checkColumns(table, exclude, "exclude"), ...adjust]);
  const named = covariates === undefined ? undefined : [...new Set(checkColumns(table, covariates, "covariates"))];
  checkNotOutcomes(named ?? [], outcomes, "covariates");
  const reasonToLeaveOut = named ? () => undefined : eligibility(outcomes.times);
  const offered = (named ?? table.names).filter((name) => !passedOver.has(name) && !outcomes.columns.includes(name));
  const asOtherEvent = named ? () => undefined : otherEvents(table, offered, outcomes.times);
  const names: string[] = [];
  const warnings: Diagnostic[] = [];
  const checksums: Checksum[] = [];
  for (const name of offered) {
    const column = table.column(name);
    if (column.isDeclaredId && !named) continue;
    const reason = reasonToLeaveOut(column, name) ?? asOtherEvent(column, name) ??
      (named ? undefined : nearlyEmpty(column, table.rows, options));
    if (reason) {
      warnings.push(
        warning(
          "candidate-left-out",
          "note",
          { column: name },
          message`${labelled(name)} was left out because ${reason}.`,
          column.kind === "factor" && column.levels.length > LIMITS.factorLevels
            ? advice`If it is a covariate, merge its values into at most ${LIMITS.factorLevels} groups, or turn it into a number.`
            : advice`Name it in ${option("covariates")} to use it anyway.`,
        ),
      );
      continue;
    }
    if (!factors.has(name)) warnings.push(...columnWarnings(name, column));
    if (names.length < MOST_CHECKSUMS) checksums.push([name, checksumOf(column)]);
    names.push(name);
  }
  return { ...columnSource(table, names, options.factors), warnings, checksums };
}

/** The reason to leave out a column of which hardly any value is known, such as one of comments. */
function nearlyEmpty(column: Column, rows: number, { fewestValues = 0 }: ReadingOptions): string | undefined {
  let known = 0;
  for (let row = 0; row < rows && known < fewestValues; row++) if (!isMissing(column, row)) known++;
  if (known < fewestValues && known < rows / 2) return `it has a value in only ${counted(known, "row")}`;
}

/** Some columns of a table as a source. */
export function columnSource(table: Table, names: string[], factors: readonly string[] = []): CovariateSource {
  const isFactor = new Set(factors);
  const codedAs = (name: string) => coded(table.column(name), name, isFactor.has(name));
  return {
    names,
    levels: names.map((name) => codedAs(name).levels),
    read: (indices, out) => indices.forEach((index, i) => out.set(codedAs(names[index]).values, i * table.rows)),
  };
}

export function checkNotOutcomes(names: readonly string[], outcomes: SomeOutcomes, what: string): void {
  const clash = names.filter((name) => outcomes.columns.includes(name));
  if (clash.length > 0) {
    throw new InputError(message`${argument(what)} holds ${listed(clash)}, part of an outcome. Take it out.`);
  }
}

/** A file may hold the outcomes and the kept columns too; they are no candidates. */
function streamedSource(
  source: CovariateSource,
  outcomes: SomeOutcomes,
  { exclude = [], adjust = [] }: CandidateOptions,
) {
  if (!Array.isArray(exclude)) {
    throw new InputError(message`${argument("exclude")} must be a list of names, but got ${shown(exclude)}.`);
  }
  const passedOver = new Set([...exclude, ...adjust, ...outcomes.columns]);
  const found = new Set(source.names.filter((name) => passedOver.has(name)));
  const unknown = exclude.find((name) => !found.has(name));
  if (unknown !== undefined) {
    throw new InputError(message`${argument("exclude")} names ${shown(unknown)}, which is no
      candidate.${suggestion(unknown, source.names)}`);
  }
  if (found.size === 0) return source;
  const kept = [...source.names.keys()].filter((index) => !found.has(source.names[index]));
  return narrowed(source, kept);
}

export function missingValueWarning(
  n: number,
  { values, candidates, worst }: MissingCounts,
  nameOf: (id: number) => string,
): Diagnostic[] {
  if (values === 0) return [];
  return [
    warning(
      "mean-filled",
      levelOfLoss(worst.values, n),
      { values, candidates },
      message`In the selection, the covariate's mean stood in for ${counted(values, "missing value")} in
        ${counted(candidates, "covariate")}, so no row was lost to them. ${labelled(nameOf(worst.id))} has the
        most: ${formatCount(worst.values)} (${formatPercent(worst.values / n, 1)}).`,
    ),
  ];
}
