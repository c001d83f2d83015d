/**
 * Beside a terminal event, a copula describes the other event as if nobody died first. The standard analysis is
 * cause-specific: it fits that event alone, among those who are still alive.
 */
import type { Problem } from "../likelihood/problem.ts";

/** The event's margin alone. Its times are censored at death already. */
export function causeSpecificProblem({ margins, weights, clusters }: Problem, terminal: number): Problem {
  return { margins: [margins[1 - terminal]], weights, clusters };
}
