/**
 * A margin's covariate may change the dependence too. If the dependence equation leaves it out, the margins'
 * coefficients make up for it, above all under a terminal event. A score test at the fit finds such terms.
 */
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, labelledList, message } from "../diagnostics/message.ts";
import { independentParts } from "../inference/clusters.ts";
import { efficientScore, unexplained } from "../inference/efficient_scores.ts";
import { hasDependence, type Model, spansFor } from "../likelihood/model.ts";
import { DEPENDENCE, type Problem } from "../likelihood/problem.ts";
import { factorise, solve } from "../numeric/cholesky.ts";
import { combine, consecutiveRanges, dot, innerProducts, moments, range } from "../numeric/dense.ts";
import { chiSquareTail } from "../numeric/distributions.ts";
import type { Equation } from "../terms/equation.ts";
import type { Term } from "../terms/term.ts";
import type { Estimation } from "./estimation.ts";

/** The level of the tests of all terms together (Bonferroni): low, so that a true model seldom gets the warning. */
const LEVEL = 0.02;
/** A bias of this many standard errors takes the coverage of a 95% interval down to 92%. */
const HARMFUL_BIAS = 0.5;

export function varyingDependenceWarnings(design: Model, problem: Problem, estimate: Estimation): Diagnostic[] {
  if (!hasDependence(design) || !estimate.converged || estimate.bounded) return [];
  const terms = absentTerms(design, problem);
  const { likelihood, point } = estimate.maximum;
  const { size } = likelihood;
  const factor = terms.length > 0 && likelihood.factor();
  if (!factor) return [];
  const covariance = factor.inverseWithin();
  const effects = spansFor(design).slice(0, DEPENDENCE).flatMap(({ covariates, baseline }) =>
    range(covariates, baseline)
  )
    .map((j) => estimate.local.parameters[j]!);

  const wide = likelihood.extended(
    terms.flatMap(({ columns }) => columns.map((values) => ({ equation: DEPENDENCE, values }))),
  );
  const start = new Float64Array(wide.size);
  start.set(point);
  wide.evaluateFrom(likelihood, start);

  const places = consecutiveRanges(size, terms.map(({ columns }) => columns.length));
  const found = terms.filter(({ columns }, t) => {
    const { score, information, adjustments } = efficientScore(wide, size, places[t], (row) => factor.solved(row));
    const isSignificant = (step?: Float64Array) =>
      step !== undefined && chiSquareTail(dot(score, step), columns.length) < LEVEL / terms.length;
    const step = solved(information, score);
    if (!isSignificant(step)) return false;
    const bias = combine(adjustments, step!);
    if (!effects.some((j) => bias[j] ** 2 > HARMFUL_BIAS ** 2 * covariance.at(j, j))) return false;
    // The observed information is noisy here and ignores clusters, so the scores' own variance must agree.
    const parts = columns.map((values, k) => {
      const scores = values.map((value, row) => value * likelihood.pass.score[DEPENDENCE][row]);
      return independentParts(unexplained(likelihood, scores, adjustments[k]), problem);
    });
    return isSignificant(solved(innerProducts(parts, parts), score));
  }).map(({ label }) => label);
  if (found.length === 0) return [];
  return [
    warning(
      "dependence-varies",
      "serious",
      { terms: found },
      message`The dependence seems to vary with ${labelledList(found)}, which its equation leaves out. That can
        bias the margins' coefficients by half a standard error or more.`,
      advice`Add ${found.join(" + ")} to the third formula, and compare the fits.`,
    ),
  ];
}

/** The margins' plain terms whose variables are in no one term of the dependence equation, with centred columns. */
function absentTerms({ equations }: Model, { margins }: Problem): { label: string; columns: Float64Array[] }[] {
  const labelsOf = ({ variables }: Equation, term: Term) => term.variables.map((i) => variables[i].label);
  const present = equations[DEPENDENCE].terms.map((term) => labelsOf(equations[DEPENDENCE], term));
  const absent = new Map<string, Float64Array[]>();
  margins.forEach(({ covariates: { blocks } }, i) =>
    equations[i].terms.forEach((term, k) => {
      const isPresent = present.some((own) => labelsOf(equations[i], term).every((label) => own.includes(label)));
      if (term.kind === "product" && !isPresent) absent.set(term.label, blocks[k].columns);
    })
  );
  const centred = (values: Float64Array) => {
    const { mean } = moments(values);
    return values.map((value) => value - mean);
  };
  return [...absent].map(([label, columns]) => ({ label, columns: columns.map(centred) }));
}

/** matrix⁻¹ vector, if the matrix is positive definite. */
function solved(matrix: Float64Array, vector: Float64Array): Float64Array | undefined {
  const factor = new Float64Array(matrix.length), solution = vector.slice();
  if (!factorise(matrix, vector.length, factor)) return;
  solve(factor, vector.length, solution);
  return solution;
}
