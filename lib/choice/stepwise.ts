import type { DataFrame } from "nodejs-polars";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, type Message, message } from "../diagnostics/message.ts";
import { buildModel, type BuiltModel } from "../fit/build.ts";
import type { FitOptions } from "../fit/model_options.ts";
import { specifyCopula } from "../fit/specification.ts";
import { InputError, messageOf } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { oneOf, optional, readOptions, shown } from "../options.ts";
import type { RunOptions } from "../parallel/run_options.ts";
import { withProgress } from "../view/progress.ts";
import {
  CHOICE_OPTIONS,
  type ChoiceOptions,
  fitOptionsIn,
  rankedFrame,
  SCORE_FIELDS,
  scoreModels,
  withDeltas,
} from "./model_choice.ts";
import type { Score } from "./score_job.ts";
import { DIRECTIONS, formulasOf, isSame, type Move, type ScopeTerm, searchSteps, type Step, termsOf } from "./steps.ts";

/** The options of `stepwise`. */
export interface StepwiseOptions extends ChoiceOptions {
  /** The largest model: every term that may be chosen, in each equation. */
  readonly formulas: string | readonly string[];
  /** The smallest model, whose terms are never dropped. Default: no covariates. */
  readonly keep?: readonly string[];
  /** `"forward"`, the default, adds to the smallest model; `"both"` may drop again; `"backward"` cuts the largest. */
  readonly direction?: "forward" | "backward" | "both";
}

function checkKeep(keep: unknown, what: string): readonly string[] {
  if (Array.isArray(keep) && keep.length >= 2 && keep.length <= 3) return keep;
  throw new InputError(
    message`${argument(what)} must list two or three formulas, as in ["~ arm", "~ 1"], but got ${shown(keep)}.`,
  );
}

const STEPWISE_OPTIONS = {
  ...CHOICE_OPTIONS,
  keep: optional(checkKeep, ["~ 1", "~ 1"]),
  direction: optional(oneOf(DIRECTIONS), "forward"),
};

const FIELDS = ["step", "action", "equation", "term", "formula1", "formula2", "formula3", "n", ...SCORE_FIELDS];

/**
 * Adds or drops one term of one equation at a time, while that lowers the criterion. Gives the models on the way, best
 * (that is, last) first: `step`, `action`, `equation`, `term`, `formula1`, `formula2`, `formula3`, `n`, `logLik`, `edf`,
 * `aic`, `bic`, `delta`, `converged`, `note`. Every model is fitted to the rows that are complete for the largest.
 *
 * ```ts
 * import { fitCopula, loadDataset, stepwise } from "bisurv";
 *
 * const data = await loadDataset("retinopathy");
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const steps = await stepwise(data, { outcomes, formulas: ["~ laser * type + risk", "~ type + risk", "~ type"] });
 * const formulas = steps.select("formula1", "formula2", "formula3").row(0);
 * console.log(steps, await fitCopula(data, { outcomes, formulas }));
 * ```
 */
export async function stepwise(data: Data, options: StepwiseOptions): Promise<DataFrame> {
  const { criterion, direction, keep } = readOptions(options, STEPWISE_OPTIONS, "stepwise");
  const { scope, kept, formulas, build } = modelsBetween(toTable(data), fitOptionsIn(options), keep);

  const steps = await withProgress(
    options.onProgress,
    (report) =>
      searchSteps({ scope, kept, direction, criterion }, (moves, step) => {
        const onDone = (done: number) => report({ stage: `Step ${step}`, done, total: moves.length });
        // A term that cannot even make the first move is a mistake in the call, not a clash with what was chosen.
        return scoreMoves(moves, build, step <= 1, options, onDone);
      }),
  );

  const best = build(steps.at(-1)!.terms);
  const rows = steps.map((one, step) => {
    const [formula1, formula2, formula3] = formulas(one.terms), { term } = one;
    const move = { step, equation: term ? term.equation + 1 : 0, term: term?.text ?? "" };
    return { ...one, ...move, formula1, formula2, formula3, n: best.design.rows, warnings: warningsOf(one) };
  });
  return rankedFrame(withDeltas(rows.toReversed(), criterion), best, FIELDS, ["step", "equation", "n"]);
}

/** The terms of the largest and the smallest model, and the way from any set of them to its formulas and its model. */
function modelsBetween(table: Table, model: FitOptions, keep: readonly string[]) {
  const specify = (formulas?: FitOptions["formulas"]) => specifyCopula(table, { ...model, formulas });
  const largest = specify(model.formulas), smallest = specify(keep), shared = Boolean(model.shared);
  const required = termsOf(smallest.formulas, shared);
  const others = termsOf(largest.formulas, shared).filter((term) => !required.some((other) => isSame(term, other)));
  // An offset has no coefficient to test, so every model has it.
  const kept = [...required, ...others.filter(({ kind }) => kind === "offset")];
  const free = others.filter((term) => !kept.includes(term));
  if (free.length === 0) {
    throw new InputError(
      'stepwise has no term to choose. List the candidates in formulas, as in ["~ age + sex", "~ age + sex"].',
    );
  }
  const baselines = largest.margins.map(({ baseline }) => baseline);
  const formulas = (terms: readonly ScopeTerm[]) => formulasOf(terms, baselines);
  // Every model drops the rows that miss any of these columns, and so all have the same rows.
  const covariates = [...new Set([...smallest.covariates, ...largest.covariates])];
  const build = (terms: readonly ScopeTerm[]) => buildModel(table, { ...specify(formulas(terms)), covariates });
  return { scope: [...kept, ...free], kept, formulas, build };
}

/** Each move's score or, unless `strict`, the reason why its model was refused. */
async function scoreMoves(
  moves: Move[],
  build: (terms: readonly ScopeTerm[]) => BuiltModel,
  strict: boolean,
  options: RunOptions,
  onDone: (done: number) => void,
): Promise<(Score | Message)[]> {
  const refusals = new Map<Move, Message>();
  function* candidates() {
    for (const move of moves) {
      try {
        yield build(move.terms);
      } catch (error) {
        if (strict || !(error instanceof InputError)) throw error;
        refusals.set(move, messageOf(error));
      }
    }
  }
  const scores = await scoreModels(candidates(), options, onDone);
  return moves.map((move) => refusals.get(move) ?? scores.shift()!);
}

function warningsOf({ warnings, skipped }: Step): Diagnostic[] {
  const skips = skipped.map(({ action, term, reason }) =>
    warning(
      "step-refused",
      "note",
      { action, term: term!.text, equation: term!.equation + 1 },
      `Could not ${action} ${shown(term!.text)} in equation ${term!.equation + 1}.`,
      advice`${reason}`,
    )
  );
  return [...warnings, ...skips];
}
