import type { DataFrame } from "nodejs-polars";
import { checkChoice, shown } from "../options.ts";
import type { Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { buildModel, type BuiltModel } from "../fit/build.ts";
import { type FitOptions, specifyCopula } from "../fit/specification.ts";
import { type ScoreControl, scoreRivals, withDeltas } from "./compare.ts";
import type { Score } from "./score_job.ts";
import { DIRECTIONS, type Move, searchSteps, type Step } from "./steps.ts";
import { formulasOf, isSame, type Term, termsOf } from "./terms.ts";
import { type Data, toTable } from "../io/columns.ts";
import { withProgress } from "../view/progress.ts";
import { checkChoiceOptions, type ChoiceOptions, rankedFrame, SCORE_FIELDS } from "./model_choice.ts";

/** The options of `stepwise`. */
export interface StepwiseOptions extends ChoiceOptions {
  /** The largest model: every term that may be chosen, in each equation. */
  readonly formulas: readonly string[];
  /** The smallest model, whose terms are never dropped. Default: no covariates. */
  readonly keep?: readonly string[];
  /** `"forward"`, the default, adds to the smallest model; `"both"` may drop again; `"backward"` cuts the largest. */
  readonly direction?: "forward" | "backward" | "both";
}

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
  const { model, criterion } = checkChoiceOptions(options, ["keep", "direction"], "stepwise");
  const direction = checkChoice(options.direction ?? "forward", DIRECTIONS, "direction"), { workers, signal } = options;
  const { scope, kept, formulas, build } = modelsBetween(toTable(data), model, options.keep);

  const steps = await withProgress(
    options.onProgress,
    (report) =>
      searchSteps({ scope, kept, direction, criterion }, (moves, step) => {
        const onAdvance = (done: number) => report({ stage: `Step ${step}`, done, total: moves.length });
        // A term that cannot even make the first move is a mistake in the call, not a clash with what was chosen.
        return scoreMoves(moves, build, step <= 1, { workers, signal, onAdvance });
      }),
  );

  const { design, warnings } = build(steps.at(-1)!.terms);
  const rows = steps.map((one, step) => {
    const [formula1, formula2, formula3] = formulas(one.terms), { term } = one;
    const move = { step, equation: term ? term.equation + 1 : 0, term: term?.text ?? "" };
    return { ...one, ...move, formula1, formula2, formula3, n: design.rows, warnings: warningsOf(one) };
  });
  return rankedFrame(withDeltas(rows.toReversed(), criterion), warnings, FIELDS, ["step", "equation", "n"]);
}

/** The terms of the largest and the smallest model, and the way from any set of them to its formulas and its model. */
function modelsBetween(table: Table, model: FitOptions, keep: readonly string[] = ["~ 1", "~ 1"]) {
  if (!Array.isArray(keep) || keep.length < 2 || keep.length > 3) {
    throw new InputError(`keep must list two or three formulas, as in ["~ arm", "~ 1"], but got ${shown(keep)}.`);
  }
  const specify = (formulas?: readonly string[]) => specifyCopula(table, { ...model, formulas });
  const largest = specify(model.formulas), smallest = specify(keep);
  const kept = termsOf(smallest.formulas);
  const free = termsOf(largest.formulas).filter((term) => !kept.some((other) => isSame(term, other)));
  if (free.length === 0) {
    throw new InputError(
      'stepwise has no term to choose. List the candidates in formulas, as in ["~ age + sex", "~ age + sex"].',
    );
  }
  const baselines = largest.margins.map(({ baseline }) => baseline);
  const formulas = (terms: readonly Term[]) => formulasOf(terms, baselines);
  // Every model answers for the gaps of all the columns, and so has the same rows.
  const covariates = [...new Set([...smallest.covariates, ...largest.covariates])];
  const build = (terms: readonly Term[]) => buildModel(table, { ...specify(formulas(terms)), covariates });
  return { scope: [...kept, ...free], kept, formulas, build };
}

/** Each move's score or, unless `strict`, the reason why its model was refused. */
async function scoreMoves(
  moves: Move[],
  build: (terms: readonly Term[]) => BuiltModel,
  strict: boolean,
  control: ScoreControl,
): Promise<(Score | string)[]> {
  const refusals = new Map<Move, string>();
  function* rivals() {
    for (const move of moves) {
      try {
        yield build(move.terms);
      } catch (error) {
        if (strict || !(error instanceof InputError)) throw error;
        refusals.set(move, error.message);
      }
    }
  }
  const scores = await scoreRivals(rivals(), control);
  return moves.map((move) => refusals.get(move) ?? scores.shift()!);
}

function warningsOf({ warnings, skipped }: Step): string[] {
  const skips = skipped.map(({ action, term, reason }) =>
    `Could not ${action} ${shown(term!.text)} in equation ${term!.equation + 1}. ${reason}`
  );
  return [...warnings, ...skips];
}
