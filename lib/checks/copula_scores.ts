/**
 * The scores of a copula whose parameter may change over follow-up.
 *
 * The joint survival function is widened from C(u, v; η₃) to C(u, v; η₃ + γ h), where h is a polynomial in the two
 * chances F₁ = 1 − u and F₂ = 1 − v that each event has happened. The margins stay as they are, since C(u, 1) = u for
 * any η₃. At γ = 0 it changes by h ∂C/∂η₃, and a row's likelihood changes by the same derivatives and differences of
 * that as it is of C. So one rule serves every kind of censoring, delayed entry, and a terminal event.
 */
import { Contribution } from "../likelihood/contribution.ts";
import { CORNER, cornerKernel, type Side } from "../likelihood/corner.ts";
import type { likelihoodAt } from "../likelihood/formulation.ts";
import { type CopulaChoice, DEPENDENCE, equationsOf, type Problem } from "../likelihood/problem.ts";
import { type Sample, SLOT } from "../likelihood/sample.ts";
import type { Compiled } from "../numeric/autodiff/compile.ts";
import { Status } from "../outcome/times.ts";
import { type Predictor, subjectAt } from "../prediction/predictor.ts";
import type { Departure } from "../inference/efficient_scores.ts";
import { eventChance } from "./score_test.ts";

/**
 * A polynomial h at a pair of chances. It returns the sum of h and its derivatives in F₁, in F₂ and in both, each times
 * its weight.
 */
export type Shape = (first: number, second: number, weights: Float64Array) => number;

/**
 * Where a pair of chances lies along the diagonal on which dependent pairs gather, from 0 to 1. `sign` is that of the
 * dependence. Families differ in how their dependence changes along it.
 */
export function stage(first: number, second: number, sign: 1 | -1): number {
  return (first + (sign > 0 ? second : 1 - second)) / 2;
}

/** A power of the {@link stage}. The first tells Clayton's copula from the Gaussian, and the second Student's. */
export function stagePower(power: 0 | 1 | 2, sign: 1 | -1): Shape {
  return (first, second, weights) => {
    const at = stage(first, second, sign);
    if (power === 0) return weights[0];
    if (power === 1) return at * weights[0] + (weights[1] + sign * weights[2]) / 2;
    return at * at * weights[0] + at * (weights[1] + sign * weights[2]) + sign * weights[3] / 2;
  };
}

/**
 * The predictors that a row's likelihood depends on, as slots. The first five are the inputs of a {@link Contribution}.
 */
const INPUTS = [SLOT.time, SLOT.time + 1, 2, SLOT.upper, SLOT.upper + 1, SLOT.entry, SLOT.entry + 1];
const [UPPER, ENTRY] = [3, 5];

const SIDES: Side[] = ["at", "after", "before"];
const [AT, AFTER, BEFORE] = SIDES.keys();

/** The index among the `SIDES` of a time's corners. */
const sideOf = (status: number) => status === Status.exact ? AT : status === Status.left ? BEFORE : AFTER;

/** Makes the function that gives a row's unweighted score for each shape, from its {@link INPUTS}. */
export function rowScorer(
  { links, status, entries }: Pick<Sample, "links" | "status" | "entries">,
  copula: CopulaChoice,
  shapes: readonly Shape[],
): (row: number, inputs: Float64Array) => number[] {
  const contribution = new Contribution(links, copula), chances = links.map(eventChance);
  const etas = new Float64Array(3);
  const corner = new Float64Array(CORNER.SIZE);
  const changes = new Float64Array(4);
  const kernels: Compiled[][] = SIDES.map(() => []);
  const evaluate = (first: number, second: number) => {
    kernels[first][second] ??= cornerKernel(links, copula, [SIDES[first], SIDES[second]]);
    kernels[first][second](etas, corner);
    return corner[0];
  };
  /** The change of the corner that was last evaluated, as a share of exp(`logTotal`). */
  const change = (logCorner: number, logTotal: number) => {
    const share = Math.exp(logCorner - logTotal);
    return share === 0 ? 0 : share * corner[CORNER.GRADIENT + 2];
  };
  /**
   * Adds `sign` times the change of one corner, as a share of exp(`logWhole`) or else of the corner itself. A density is
   * −∂/∂η of the side "after".
   */
  const addCorner = (scores: number[], sign: number, first: number, second: number, logWhole?: number) => {
    const one = chances[0](etas[0]);
    const other = chances[1](etas[1]);
    const own = evaluate(first, second);
    const logTotal = logWhole ?? own;
    changes[0] = change(own, logTotal);
    changes[1] = first === AT ? -one.slope * change(evaluate(AFTER, second), logTotal) : 0;
    changes[2] = second === AT ? -other.slope * change(evaluate(first, AFTER), logTotal) : 0;
    changes[3] = first === AT && second === AT ? one.slope * other.slope * change(evaluate(AFTER, AFTER), logTotal) : 0;
    for (let k = 0; k < shapes.length; k++) scores[k] += sign * shapes[k](one.value, other.value, changes);
  };
  return (row, inputs) => {
    const scores = shapes.map(() => 0), first = status[0][row], second = status[1][row];
    if (first === Status.unobserved || second === Status.unobserved) return scores;
    const wide1 = first === Status.interval;
    const wide2 = second === Status.interval;
    if (wide1 || wide2) contribution.eta.set(inputs.subarray(0, ENTRY));
    const logLik = wide1 || wide2 ? contribution.rectangle(first, second) : undefined;
    etas[DEPENDENCE] = inputs[DEPENDENCE];
    for (let a = 0; a <= (wide1 ? UPPER : 0); a += UPPER) {
      for (let b = 0; b <= (wide2 ? UPPER : 0); b += UPPER) {
        etas[0] = inputs[a];
        etas[1] = inputs[b + 1];
        addCorner(scores, a === b ? 1 : -1, sideOf(first), sideOf(second), logLik);
      }
    }
    if (entries[0]?.[row] && entries[1]?.[row]) {
      etas[0] = inputs[ENTRY];
      etas[1] = inputs[ENTRY + 1];
      addCorner(scores, -1, AFTER, AFTER);
    }
    return scores;
  };
}

/** Of a central difference in η: near the cube root of the scores' relative error, about 10⁻¹⁴. */
const STEP = 2e-5;

/**
 * The departure of each shape. The information is minus the derivative of the score, by central differences in each
 * input.
 */
export function copulaDepartures(
  problem: Problem,
  { likelihood, coefficients }: ReturnType<typeof likelihoodAt>,
  predictor: Predictor,
  copula: CopulaChoice,
  shapes: readonly Shape[],
): Departure[] {
  const { sample, pass } = likelihood, scoresAt = rowScorer(sample, copula, shapes), equations = equationsOf(problem);
  const scores = shapes.map(() => new Float64Array(sample.rows)),
    byCoefficient = shapes.map(() => new Float64Array(coefficients.length));
  const timeSlots = INPUTS.map((slot) => sample.timeSlots.find((one) => one.slot === slot)),
    inputs = new Float64Array(INPUTS.length);
  for (let row = 0; row < sample.rows; row++) {
    const weight = sample.weights[row], subjects = equations.map((covariates, i) => subjectAt(i, covariates, row));
    for (let i = 0; i < INPUTS.length; i++) {
      inputs[i] = pass.inputs[INPUTS[i]][row] + (timeSlots[i] ? pass.inputs[timeSlots[i]!.margin][row] : 0);
    }
    scoresAt(row, inputs).forEach((score, k) => scores[k][row] = weight * score);
    for (let i = 0; i < INPUTS.length; i++) {
      const time = timeSlots[i]?.timeOf(row);
      if (!time && INPUTS[i] !== DEPENDENCE) continue;
      const value = inputs[i];
      inputs[i] = value + STEP;
      const above = scoresAt(row, inputs);
      inputs[i] = value - STEP;
      const below = scoresAt(row, inputs);
      inputs[i] = value;
      const subject = subjects[timeSlots[i]?.margin ?? DEPENDENCE];
      for (let k = 0; k < shapes.length; k++) {
        predictor.evaluate(subject, time, false, byCoefficient[k], weight * (below[k] - above[k]) / (2 * STEP));
      }
    }
  }
  return byCoefficient.map((own, k) => {
    const information = new Float64Array(likelihood.size);
    coefficients.forEach((terms, j) =>
      terms.forEach(({ parameter, weight }) => information[parameter] += weight * own[j])
    );
    return { scores: scores[k], information };
  });
}
