/**
 * Whether the time of the event acts on death after it as one constant hazard ratio. If those with an early relapse die
 * sooner than that allows, the model has too many alive after relapse.
 */
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, labelled, message, setting } from "../../diagnostics/message.ts";
import type { BuiltModel, Design } from "../../fit/build.ts";
import { fitProblem } from "../../fit/estimation.ts";
import { criteriaOf } from "../../fit/fitted.ts";
import { InputError } from "../../input_error.ts";
import { partsOf } from "../../likelihood/parts.ts";
import { evenlySpaced } from "../../numeric/dense.ts";
import type { WrittenEquation } from "../../terms/equation.ts";
import { DEATH_AFTER } from "./transitions.ts";

/** A lead in BIC that is very strong evidence (Kass and Raftery, 1995). Short of it, one ratio is easier to report. */
const VERY_STRONG = 10;
/** Larger data are thinned to this many rows for the choice. Shapes that so many cannot tell apart predict alike. */
const MOST_ROWS = 5000;

/** Builds the model as it was written, or with further terms in its third formula. */
export type Builder = (third?: WrittenEquation) => BuiltModel;

/** Of death after the event; infinite if it cannot be fitted. */
function bicOf({ problem, data }: BuiltModel): number {
  const part = partsOf(problem).find(({ equations }) => equations.includes(DEATH_AFTER));
  const estimate = part && fitProblem(part.problem);
  return estimate?.converged ? criteriaOf(estimate, data.rows).bic : Infinity;
}

/** `onRows` gives the builder for some rows of the table, or for those of the `whole`. */
export function needsFlexibleEventTime(
  whole: BuiltModel,
  flexible: WrittenEquation,
  onRows: (rows?: number[]) => Builder,
): boolean {
  const { origin } = whole.data;
  const thinned = origin.length > MOST_ROWS
    ? evenlySpaced(origin.length, MOST_ROWS).map((row) => origin[row])
    : undefined;
  try {
    const build = onRows(thinned);
    const simple = thinned ? build() : whole;
    const rival = build(flexible);
    // A transition with few events loses terms, and the two are then no longer the same but for the shape.
    const termsIn = ({ design }: BuiltModel) => design.equations[DEATH_AFTER].terms.length;
    if (termsIn(rival) !== termsIn(simple) + 1) return false;
    const lead = bicOf(simple) - bicOf(rival);
    return Number.isFinite(lead) && lead > VERY_STRONG;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

export function flexibleEventTimeNote({ margins, outcomes, terminal }: Design): Diagnostic {
  const transition = margins[DEATH_AFTER].label;
  return warning(
    "flexible-event-time",
    "note",
    { transition },
    message`The time of ${labelled(outcomes![1 - terminal!].label)} has no constant ratio for ${labelled(transition)},
      so its effect was allowed to bend and to fade with time.`,
    advice`For one ratio all the same, set ${setting("eventTime", true)}.`,
  );
}
