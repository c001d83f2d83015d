import { callable, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import type { Model } from "../likelihood/model.ts";
import { type PartEstimate, partEstimate, partModel, partsOf } from "../likelihood/parts.ts";
import { equationsOf, type Problem } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { periodsOf } from "../outcome/periods.ts";
import { Status } from "../outcome/times.ts";
import { causeSpecificHazard } from "./integrals.ts";
import { after, logProbability, pairOf } from "./joint.ts";
import { MarginRows } from "./margin_rows.ts";
import { Predictor, subjectAt } from "./predictor.ts";

/** A cumulative hazard at the event time. Under the right model it is standard exponential, censored as the time is. */
export interface CoxSnell {
  status: "U" | "R" | "L" | "I";
  lower: number;
  upper: number;
  /** Its mean between the bounds. */
  residual: number;
}

/** For each margin, the residuals of the rows that it was fitted on. `row` counts the problem's rows. */
export function coxSnellResiduals(
  model: Model,
  estimate: PartEstimate,
  whole: Problem,
): (CoxSnell & { row: number })[][] {
  if (model.margins[0].competing) {
    throw new InputError(
      message`Fine and Gray's model has no Cox–Snell residuals. Check it with ${callable("checkProportional")} and
        ${callable("plotSurvival")}.`,
    );
  }
  const residuals = whole.margins.map((): (CoxSnell & { row: number })[] => []);
  for (const part of partsOf(whole)) {
    const predictor = new Predictor(partModel(model, part), partEstimate(estimate, part));
    for (const margin of part.problem.margins.keys()) {
      const own = residualsOf(predictor, part.problem, margin);
      residuals[part.equations[margin]] = own.map((one, i) => ({ row: part.rows[i], ...one }));
    }
  }
  const { times } = whole.margins[0];
  return times.subject ? [periodsOf(times).map((rows) => summed(rows.map((row) => residuals[0][row])))] : residuals;
}

/** A subject's hazard is summed over its periods, and stands at the last. */
function summed(periods: (CoxSnell & { row: number })[]): CoxSnell & { row: number } {
  const { row, status } = periods.at(-1)!;
  const total = periods.reduce((sum, { lower }) => sum + lower, 0);
  return { row, ...between(status, total, status === "U" ? total : Infinity) };
}

/**
 * The hazard is summed from the row's entry, given that the other outcome had not occurred by its own entry. For an
 * event that a terminal one censors it is the cause-specific hazard, as that censoring is not independent.
 */
function residualsOf(predictor: Predictor, problem: Problem, margin: number): CoxSnell[] {
  const { status, time, upper, entry } = problem.margins[margin].times;
  const equations = equationsOf(problem);
  const otherEntries = problem.margins.at(1 - margin)?.times.entry;
  const rows = new MarginRows(predictor, margin, equations[margin], status.length);
  const isCauseSpecific = predictor.design.terminal === 1 - margin;
  const hazardOf = (row: number): (time: number) => number => {
    const start = entry?.[row] ?? 0;
    const otherStart = otherEntries?.[row] ?? 0;
    if (!isCauseSpecific && otherStart === 0) {
      return (time) => rows.logSurvival(row, start) - rows.logSurvival(row, time);
    }
    const subject = equations.map((covariates, i) => subjectAt(i, covariates, row));
    if (isCauseSpecific) return (time) => causeSpecificHazard(predictor, subject, start, time, otherStart);
    const logSurvival = (time: number) =>
      logProbability(predictor, subject, pairOf(margin, after(time), after(otherStart)));
    return (time) => logSurvival(start) - logSurvival(time);
  };
  return range(0, status.length).map((row) => {
    if (status[row] === Status.unobserved) return between("R", 0, Infinity);
    const at = hazardOf(row);
    const own = at(time[row]);
    if (status[row] === Status.exact) return between("U", own, own);
    if (status[row] === Status.right) return between("R", own, Infinity);
    return status[row] === Status.left ? between("L", 0, own) : between("I", own, at(upper[row]));
  });
}

function between(status: CoxSnell["status"], lower: number, upper: number): CoxSnell {
  const width = upper - lower;
  // Over so narrow an interval the density is flat, and the exact form would cancel.
  const excess = width === Infinity ? 1 : width > 1e-8 ? 1 - width / Math.expm1(width) : width / 2;
  return { status, lower, upper, residual: lower + excess };
}
