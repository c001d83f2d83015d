import { Status } from "../outcome/times.ts";
import { range } from "../numeric/dense.ts";
import { cumulativeHazardAt } from "./curves.ts";
import { type Predictor, subjectAt } from "./predictor.ts";
import type { Problem } from "../likelihood/problem.ts";

/** A cumulative hazard at the event time, which is standard exponential if the margin is right, censored as the time is. */
export interface CoxSnell {
  status: "U" | "R" | "L" | "I";
  lower: number;
  upper: number;
  /** Its mean between the bounds. */
  residual: number;
}

export function coxSnellResiduals(predictor: Predictor, problem: Problem, margin: number): CoxSnell[] {
  const { link, times: { status, time, upper }, covariates } = problem.margins[margin];
  return range(0, status.length).map((row) => {
    const subject = subjectAt(margin, covariates, row);
    const at = (time: number) => cumulativeHazardAt(link, predictor.evaluate(subject, time));
    if (status[row] === Status.unobserved) return between("R", 0, Infinity);
    const own = at(time[row]);
    if (status[row] === Status.exact) return between("U", own, own);
    if (status[row] === Status.right) return between("R", own, Infinity);
    return status[row] === Status.left ? between("L", 0, own) : between("I", own, at(upper[row]));
  });
}

function between(status: CoxSnell["status"], lower: number, upper: number): CoxSnell {
  const width = upper - lower;
  const excess = width === Infinity ? 1 : width > 1e-8 ? 1 - width / Math.expm1(width) : width / 2;
  return { status, lower, upper, residual: lower + excess };
}
