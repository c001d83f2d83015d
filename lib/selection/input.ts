import { baselineFor, DEFAULT_BASELINE_SIZE } from "../terms/baseline.ts";
import { baselineWarnings } from "../terms/baseline_warnings.ts";
import { checkIdentifiable, checkVaries } from "../terms/identifiable.ts";
import { checkBoolean, checkInteger, listedRows, shown } from "../options.ts";
import { checkEvents } from "../outcome/outcomes.ts";
import { subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import { type Times, timesAt } from "../outcome/times.ts";
import { InputError } from "../input_error.ts";
import { checkModel } from "../fit/model_options.ts";
import { Candidates, keptColumns } from "./candidates.ts";
import { emptyProblem, type Problem, withColumns } from "../likelihood/problem.ts";
import { checkRunOptions } from "../parallel/run_options.ts";
import { type CandidateInput, coded, readCandidates, splitRows as splitUsable } from "./candidate_source.ts";
import { FEWEST_ROWS, type SelectionOptions } from "./brbvs/options.ts";

/** The user's data and options, checked. */
export interface Input extends CandidateInput {
  options: SelectionOptions;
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
  const input = await readCandidates(table, options), { outcomes, usable, warnings } = input;
  outcomes.times.forEach((all, margin) =>
    warnings.push(...timeWarnings(timesAt(all, usable), outcomes.labels[margin], options))
  );
  return { ...input, options };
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

export function splitRows({ usable, options }: Input): { used: number[]; heldOut: number[] } {
  return splitUsable(usable, options);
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
