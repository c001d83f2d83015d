/** Does the copula fit? If it is the right family, one value of its parameter serves throughout follow-up. */
import { Matrix, pseudoInverse } from "ml-matrix";
import { copulaFor } from "../copula/copulas.ts";
import { testText } from "../describe/wording.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { advice, callable, message, sentences } from "../diagnostics/message.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { likelihoodAt } from "../likelihood/formulation.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { type CopulaChoice, DEPENDENCE, type Problem } from "../likelihood/problem.ts";
import { dot, range } from "../numeric/dense.ts";
import { type ChiSquareTest, quadraticTest } from "../numeric/quadratic_form.ts";
import { shown } from "../options.ts";
import { isEvent } from "../outcome/times.ts";
import { criticalValue, type Interval, intervalOf } from "../inference/delta.ts";
import { type EfficientRows, efficientRows, empiricalCovariance } from "../inference/efficient_scores.ts";
import { Predictor, subjectAt } from "../prediction/predictor.ts";
import { Result } from "../view/result.ts";
import { copulaDepartures, stage, stagePower } from "./copula_scores.ts";
import { eventChance, fittedRows, testWarnings } from "./score_test.ts";
import { separateFits } from "../imputation/completed.ts";
import { addedVariance, meanOf, meanVector, pooledChiSquare } from "../inference/rubin.ts";

/** What the test and its chart show. */
export interface CopulaFindings {
  name: string;
  /** Whether the fitted dependence is none, so that independence is what was tested. */
  independent: boolean;
  test: ChiSquareTest;
  /** The outcomes' labels, if the dependence is negative: the second chance then falls as the first rises. */
  opposed?: string[];
  /** Kendall's τ at the mean of the fitted dependence predictor. */
  fittedTau: number;
  /** The τ that the data ask for where each event has happened with this chance, with a 95% interval. */
  local: (Interval & { chance: number })[];
}

const findings = new WeakMap<object, CopulaFindings>();

/** Refuses anything but a result of `checkCopula`. */
export function findingsOf(check: CopulaCheck): CopulaFindings {
  const found = findings.get(check);
  if (found) return found;
  const remedy = check instanceof Promise ? " Put `await` before the call that makes it." : "";
  throw new InputError(`The check must come from a fit's checkCopula, but got ${shown(check)}.${remedy}`);
}

/** A test of whether the fitted copula is of the right family. */
export class CopulaCheck extends Result {
  readonly statistic: number;
  readonly df: number;
  /** Small if the copula does not fit. */
  readonly pValue: number;

  constructor(found: CopulaFindings, warnings: Diagnostic[]) {
    const { name, independent, test } = found;
    const lines = [
      independent
        ? "The fitted times are independent. Is there dependence at any stage?"
        : "Does one value of the copula's parameter fit both early and late events?",
      `Score test: ${testText(test)}.`,
      sentences(
        "A small p-value means that the copula, or a margin, does not fit.",
        advice`Check the margins, then try ${callable("compareCopulas")}.`,
      ),
    ];
    super({ title: `Fit of the copula: ${name}`, sections: [{ lines }], warnings });
    findings.set(this, found);
    ({ statistic: this.statistic, df: this.df, pValue: this.pValue } = test);
  }
}

/** A family that ends at independence is fitted there when |τ| is below this. Its parameter then has no effect left. */
const NO_DEPENDENCE = 1e-3;

function isIndependent(predictor: Predictor, { dependence, margins }: Problem): boolean {
  const etas = Float64Array.from(
    margins[0].times.status,
    (_, row) => predictor.evaluate(subjectAt(2, dependence!.covariates, row)),
  ).sort();
  const { tauRange, kendallTau } = copulaFor(dependence!.copula);
  return dependence!.copula.code === "I" ||
    tauRange.includes(0) && [etas[0], etas.at(-1)!].every((eta) => Math.abs(kendallTau(eta)) < NO_DEPENDENCE);
}

export function copulaFindings(state: FitState): CopulaFindings {
  const all = separateFits(state).map(findingsOfOne);
  return all.length === 1 ? all[0] : pooledFindings(all);
}

/** Of imputations that test different things, as near independence, the larger group is pooled. */
function pooledFindings(all: CopulaFindings[]): CopulaFindings {
  const groups = Map.groupBy(all, ({ test, opposed }) => `${test.df} ${opposed}`);
  const [alike] = [...groups.values()].sort((a, b) => b.length - a.length);
  if (alike.length === 1) return alike[0];
  const local = alike[0].local.map((_, i) => {
    const points = alike.map((own) => own.local[i]);
    const [chance, estimate, lower, upper] = meanVector(
      points.map((at) => [at.chance, at.estimate, at.lower, at.upper]),
    );
    const between = criticalValue(0.95) * Math.sqrt(addedVariance(points.map((at) => at.estimate)));
    const widened = (end: number) => estimate + Math.sign(end - estimate) * Math.hypot(end - estimate, between);
    return { chance, estimate, lower: Math.max(widened(lower), -1), upper: Math.min(widened(upper), 1) };
  });
  const test = pooledChiSquare(alike.map((own) => own.test.statistic), alike[0].test.df);
  return { ...alike[0], test, fittedTau: meanOf(alike.map(({ fittedTau }) => fittedTau)), local };
}

function findingsOfOne(state: FitState): CopulaFindings {
  const { design, estimate } = state.fitted;
  if (!design.copula) {
    throw new InputError(
      message`${callable("checkCopula")} needs both outcomes. Fit them with ${callable("fitCopula")}.`,
    );
  }
  const given = fittedRows(state, "checkCopula"), predictor = new Predictor(design, estimate);
  const independent = isIndependent(predictor, given), { dof } = design.copula;
  // Independence is Frank's copula at η₃ = 0, which is free to move either way.
  const copula: CopulaChoice = independent ? { code: "F", dof } : design.copula;
  const none = { copula: { code: "I", dof } as const, covariates: { blocks: [] } };
  const problem: Problem = independent ? { ...given, dependence: none } : given;
  const formulation = likelihoodAt(problem, estimate), { likelihood } = formulation;

  const { weights } = likelihood.sample, { kendallTau } = copulaFor(copula);
  const mean = (values: Float64Array) => dot(weights, values) / weights.reduce((sum, weight) => sum + weight, 0);
  const eta = mean(likelihood.pass.inputs[DEPENDENCE]);
  const sign = independent || kendallTau(eta) >= 0 ? 1 : -1;
  const powers = independent ? [0, 1, 2] as const : [1, 2] as const,
    shapes = powers.map((power) => stagePower(power, sign));
  const scores = efficientRows(likelihood, copulaDepartures(problem, formulation, predictor, copula, shapes));
  const covariance = empiricalCovariance(likelihood, scores, problem.clusters);

  const departure = localDeparture(likelihood, scores, covariance, mean);
  const local = stageGrid(likelihood, sign).map((chance) => {
    const { value, stdError } = departure(powers.map((power) => chance ** power));
    return { chance, ...intervalOf(eta + value, criticalValue(0.95) * stdError, kendallTau) };
  });
  return {
    name: copulaFor(design.copula).name,
    independent,
    test: quadraticTest(scores.totals, covariance),
    opposed: sign < 0 ? design.margins.map(({ label }) => label) : undefined,
    fittedTau: kendallTau(eta),
    local,
  };
}

/** One scoring step in the shapes. Makes the function that gives the change of η₃ where they have some values. */
function localDeparture(
  likelihood: Likelihood,
  scores: EfficientRows,
  covariance: number[][],
  mean: (values: Float64Array) => number,
) {
  const inverse = pseudoInverse(empiricalCovariance(likelihood, scores));
  const { columns, sample: { splineCount } } = likelihood;
  // The fit's own η₃ gives way as each shape comes in.
  const given = scores.adjustments.map((own) =>
    columns.reduce(
      (sum, { equation, values }, c) => sum + (equation === DEPENDENCE ? own[splineCount + c] * mean(values) : 0),
      0,
    )
  );
  return (heights: number[]) => {
    const weights = Matrix.rowVector(heights.map((height, k) => height - given[k])).mmul(inverse);
    const variance = weights.mmul(new Matrix(covariance)).dot(weights);
    return { value: weights.dot(Matrix.rowVector(scores.totals)), stdError: Math.sqrt(variance) };
  };
}

/** Over the middle 90% of the stages at which the rows with an event stand. */
function stageGrid({ sample, pass }: Likelihood, sign: 1 | -1): number[] {
  const [first, second] = sample.links.map((link, margin) => {
    const chanceAt = eventChance(link);
    return pass.predictor(margin).map((eta) => chanceAt(eta).value);
  });
  const chances = first.map((own, row) => stage(own, second[row], sign)).filter((_, row) =>
    sample.status.some((own) => isEvent(own[row]))
  ).sort();
  const [from, to] = [0.05, 0.95].map((share) => chances[Math.floor(share * chances.length)]);
  return range(0, 41).map((i) => from + (to - from) * i / 40);
}

export function checkCopula(state: FitState): CopulaCheck {
  return new CopulaCheck(copulaFindings(state), testWarnings(state));
}
