import { baselineFor, DEFAULT_BASELINE_SIZE } from "../terms/baseline.ts";
import { baselineWarnings } from "../terms/baseline_warnings.ts";
import { columnWarnings } from "../columns/column_warnings.ts";
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { checkIdentifiable, checkVaries } from "../terms/identifiable.ts";
import { checkBoolean, checkColumns, checkInteger, checkNumber, listedRows, shown } from "../options.ts";
import { checkEvents, type Outcomes, readOutcomes } from "../outcome/outcomes.ts";
import { subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import { type Times, timesAt } from "../outcome/times.ts";
import { InputError } from "../input_error.ts";
import { checkModel } from "../fit/model_options.ts";
import { randomStream } from "../numeric/random.ts";
import { Candidates, keptColumns } from "./candidates.ts";
import { emptyProblem, type Problem, withColumns } from "../likelihood/problem.ts";
import type { CovariateSource } from "./source.ts";
import { counted } from "../view/format.ts";
import { checkRunOptions } from "../parallel/run_options.ts";
import { candidateSource, checkNotOutcomes, coded } from "./candidate_source.ts";
import { FEWEST_ROWS, type SelectionOptions } from "./brbvs/options.ts";
import { type Checksum, checksumOf } from "./own_data.ts";

/** The user's data and options, checked. */
export interface Input {
  table: Table;
  options: SelectionOptions;
  outcomes: Outcomes;
  source: CovariateSource;
  /** The rows with both outcomes, the kept columns and a subject in the source. */
  usable: number[];
  checksums: Checksum[];
  warnings: string[];
}

const MOST_DECOYS = 1_000_000;

export async function readInput(table: Table, given: SelectionOptions): Promise<Input> {
  // The caller may change the object for its next call while this one waits.
  const options = { ...given };
  checkBoolean(options.logTime ?? false, "logTime");
  checkModel(options);
  checkRunOptions(options);
  checkInteger(options.seed ?? 1, "seed", -Infinity);
  checkInteger(options.decoys ?? 0, "decoys", 0, MOST_DECOYS);
  checkColumns(table, options.factors ?? [], "factors");
  const outcomes = readOutcomes(table, options.outcomes), adjust = checkColumns(table, options.adjust ?? [], "adjust");
  checkNotOutcomes(adjust, outcomes, "adjust");
  const source = await candidateSource(table, outcomes, options), absent = new Set(source.absentRows);

  const kept = adjust.map((name) => table.column(name));
  const isIncomplete = (row: number) => outcomes.missing[row] === 1 || kept.some((column) => isMissing(column, row));
  const incomplete = rowsWhere(table.rows, isIncomplete);
  const warnings = [
    ...outcomes.warnings,
    ...adjust.flatMap((name, i) => options.factors?.includes(name) ? [] : columnWarnings(name, kept[i])),
    ...source.warnings ?? [],
  ];
  if (incomplete.length > 0) {
    warnings.push(
      `Left out ${counted(incomplete.length, "row")} with no value for an outcome` +
        `${adjust.length > 0 ? " or for a column in `adjust`" : ""}: ${listedRows(incomplete)}.`,
    );
  }
  const usable = rowsWhere(table.rows, (row) => !isIncomplete(row) && !absent.has(row));
  outcomes.times.forEach((all, margin) =>
    warnings.push(...timeWarnings(timesAt(all, usable), outcomes.labels[margin], options))
  );
  const checksums = [...adjust.map((name, i): Checksum => [name, checksumOf(kept[i])]), ...source.checksums ?? []];
  return { table, options, outcomes, source, usable, checksums, warnings };
}

function timeWarnings(times: Times, label: string, { logTime, metric }: SelectionOptions): string[] {
  const warnings = baselineWarnings(times, baselineFor(times, DEFAULT_BASELINE_SIZE, logTime), label, "set `logTime`");
  if (metric === "CE" && new Set(times.time).size < times.time.length / 2) {
    warnings.push(
      `Most times of ${shown(label)} are tied. Any covariate breaks the ties in the fitted predictor, so the metric ` +
        '"CE" ranks noise high. Use "FIM".',
    );
  }
  return warnings;
}

/** Sets aside the share `holdout` of the usable rows, at random. */
export function splitRows(
  { usable, options: { holdout = 0, seed = 1 } }: Input,
): { used: number[]; heldOut: number[] } {
  if (holdout !== 0) checkNumber(holdout, "holdout, the share of rows to set aside,", 0, 1);
  const places = randomStream(seed, "holdout").permutation(usable.length), count = Math.round(holdout * usable.length);
  if (holdout > 0 && count < FEWEST_ROWS) {
    throw new InputError(
      `holdout sets aside ${counted(count, "row")}, too few to fit; at least ${FEWEST_ROWS} are needed.`,
    );
  }
  return { used: usable.filter((_, i) => places[i] >= count), heldOut: usable.filter((_, i) => places[i] < count) };
}

/** The base model and the candidates on some of the usable rows. */
export function onRows(
  { table, options, outcomes, source }: Input,
  rows: number[],
): { model: Problem; candidates: Candidates } {
  if (rows.length < FEWEST_ROWS) {
    throw new InputError(`Ranking covariates needs at least ${FEWEST_ROWS} rows, but ${rows.length} can be used.`);
  }
  const times = [timesAt(outcomes.times[0], rows), timesAt(outcomes.times[1], rows)] as const;
  times.forEach((own, margin) => checkEvents(own, outcomes.labels[margin]));

  const subset = subsetOf(table, rows);
  const terms = [...new Set(options.adjust)].flatMap((term) => {
    const column = subset.column(term),
      { values, levels } = coded(column, term, options.factors?.includes(term) ?? false);
    const infinite = rows.filter((_, i) => !Number.isFinite(values[i]));
    if (infinite.length > 0) {
      throw new InputError(`${shown(term)} is infinite in ${listedRows(infinite)}. Correct these rows.`);
    }
    checkVaries(column, term);
    return keptColumns(values, levels).map((values) => ({ term, values }));
  });
  checkIdentifiable(terms, "adjust");
  const kept = [0, 1].flatMap((equation) => terms.map(({ values }) => ({ equation, values })));
  return {
    model: withColumns(emptyProblem(checkModel(options), times, options.logTime), kept),
    candidates: new Candidates(source, table.rows, Int32Array.from(rows), options.decoys ?? 0, options.seed ?? 1),
  };
}
