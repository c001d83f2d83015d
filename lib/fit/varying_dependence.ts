/**
 * A margin's covariate may change the dependence too. If the dependence equation leaves it out, the margins'
 * coefficients make up for it, above all under a terminal event. A score test at the fit finds such terms, and a
 * fit with each confirms it.
 */
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, labelledList, message } from "../diagnostics/message.ts";
import { independentParts } from "../inference/clusters.ts";
import { efficientScore, unexplained } from "../inference/efficient_scores.ts";
import { hasDependence, type Model, spansFor } from "../likelihood/model.ts";
import { DEPENDENCE, type Problem } from "../likelihood/problem.ts";
import { factorise, solve } from "../numeric/cholesky.ts";
import { consecutiveRanges, dot, innerProducts, moments, range } from "../numeric/dense.ts";
import { chiSquareTail } from "../numeric/distributions.ts";
import { TrustRegion } from "../numeric/trust_region.ts";
import type { Equation } from "../terms/equation.ts";
import type { Term } from "../terms/term.ts";
import type { Estimation } from "./estimation.ts";

/** The level of the tests of all terms together (Bonferroni): low, so that a true model seldom gets the warning. */
const LEVEL = 0.02;
/** A bias of this many standard errors takes the coverage of a 95% interval down to 92%. */
const HARMFUL_BIAS = 0.5;
/** The estimates are wanted to about a twentieth of a standard error. */
const REFIT = { tolerance: 1e-3, maxSteps: 30, radius: 1 };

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
    .flatMap((j) => estimate.local.parameters[j] ?? []);

  const wide = likelihood.extended(
    terms.flatMap(({ columns }) => columns.map((values) => ({ equation: DEPENDENCE, values }))),
  );
  const start = new Float64Array(wide.size);
  start.set(point);
  wide.evaluateFrom(likelihood, start);

  const places = consecutiveRanges(size, terms.map(({ columns }) => columns.length));
  const found = terms.filter(({ columns }, t) => {
    const { score, information, adjustments } = efficientScore(wide, size, places[t], (row) => factor.solved(row));
    const isSignificant = (chiSquare: number) => chiSquareTail(chiSquare, columns.length) < LEVEL / terms.length;
    // Where the likelihood does not curve down, the observed information forecasts nothing.
    const step = solved(information, score);
    if (step && !isSignificant(dot(score, step))) return false;
    // That information is noisy here and ignores clusters, so the scores' own variance must agree.
    const parts = columns.map((values, k) => {
      const scores = values.map((value, row) => value * likelihood.pass.score[DEPENDENCE][row]);
      return independentParts(unexplained(likelihood, scores, adjustments[k]), problem);
    });
    const robustStep = solved(innerProducts(parts, parts), score);
    if (!robustStep || !isSignificant(dot(score, robustStep))) return false;
    const refit = refitWith(columns, estimate);
    return isSignificant(refit.chiSquare) &&
      effects.some((j) => (refit.point[j] - point[j]) ** 2 > HARMFUL_BIAS ** 2 * covariance.at(j, j));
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

/** The estimate with these columns in the dependence, and its likelihood ratio. A skewed column misleads a score test. */
function refitWith(
  columns: readonly Float64Array[],
  { maximum }: Estimation,
): { point: Float64Array; chiSquare: number } {
  const wider = maximum.likelihood.extended(columns.map((values) => ({ equation: DEPENDENCE, values })));
  const point = new Float64Array(wider.size);
  point.set(maximum.point);
  const value = wider.evaluate(point);
  const search = new TrustRegion(wider);
  search.maximise(point, { ...REFIT, value });
  return { point, chiSquare: 2 * (search.value - value) };
}

/** The margins' plain terms whose variables are in no one term of the dependence equation, standardised. */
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
  const standardised = (values: Float64Array) => {
    const { mean, sd } = moments(values);
    return values.map((value) => (value - mean) / (sd || 1));
  };
  return [...absent].map(([label, columns]) => ({ label, columns: columns.map(standardised) }));
}

/** matrix⁻¹ vector, if the matrix is positive definite. */
function solved(matrix: Float64Array, vector: Float64Array): Float64Array | undefined {
  const factor = new Float64Array(matrix.length), solution = vector.slice();
  if (!factorise(matrix, vector.length, factor)) return;
  solve(factor, vector.length, solution);
  return solution;
}
