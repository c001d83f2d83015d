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
import { type CopulaChoice, equationsOf, type Problem } from "../likelihood/problem.ts";
import { type Sample, SLOT } from "../likelihood/sample.ts";
import type { Compiled } from "../numeric/autodiff/compile.ts";
import { Status } from "../outcome/times.ts";
import { type Predictor, subjectAt } from "../prediction/predictor.ts";
import type { Departure } from "../inference/efficient_scores.ts";
import { eventChance } from "./score_test.ts";

/** h, and its derivatives in F₁, in F₂, and in both. */
export type Shape = (first: number, second: number) => [number, number, number, number];

/**
 * Where a pair of chances lies along the diagonal on which dependent pairs gather, from 0 to 1. `sign` is that of the
 * dependence. Families differ in how their dependence changes along it.
 */
export function stage(first: number, second: number, sign: 1 | -1): number {
  return (first + (sign > 0 ? second : 1 - second)) / 2;
}

/** A power of the {@link stage}. The first tells Clayton's copula from the Gaussian, and the second Student's. */
export function stagePower(power: 0 | 1 | 2, sign: 1 | -1): Shape {
  return (first, second) => {
    const at = stage(first, second, sign), slope = [0, 0.5, at][power];
    return [at ** power, slope, sign * slope, power === 2 ? sign / 2 : 0];
  };
}

/**
 * The predictors that a row's likelihood depends on, as slots. The first five are the inputs of a {@link Contribution}.
 */
const INPUTS = [SLOT.time, SLOT.time + 1, 2, SLOT.upper, SLOT.upper + 1, SLOT.entry, SLOT.entry + 1];
const [UPPER, ENTRY] = [3, 5];

const SIDES: Record<number, Side> = {
  [Status.exact]: "at",
  [Status.right]: "after",
  [Status.left]: "before",
  [Status.interval]: "after",
};

/** Makes the function that gives a row's unweighted score for each shape, from its {@link INPUTS}. */
export function rowScorer(
  { links, status, entries }: Pick<Sample, "links" | "status" | "entries">,
  copula: CopulaChoice,
  shapes: readonly Shape[],
): (row: number, inputs: Float64Array) => number[] {
  const contribution = new Contribution(links, copula), chances = links.map(eventChance);
  const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE), kernels = new Map<string, Compiled>();
  const evaluate = (first: Side, second: Side) => {
    if (!kernels.has(first + second)) kernels.set(first + second, cornerKernel(links, copula, [first, second]));
    kernels.get(first + second)!(etas, corner);
    return corner[0];
  };
  /**
   * Adds `sign` times the change of one corner, as a share of exp(`logTotal`). A density is −∂/∂η of the side "after".
   */
  const addCorner = (scores: number[], sign: number, logTotal: number, first: Side, second: Side) => {
    const change = (first: Side, second: Side) => {
      const share = Math.exp(evaluate(first, second) - logTotal);
      return share === 0 ? 0 : share * corner[CORNER.GRADIENT + 2];
    };
    const [one, other] = [chances[0](etas[0]), chances[1](etas[1])];
    const changes = [
      change(first, second),
      first === "at" ? -one.slope * change("after", second) : 0,
      second === "at" ? -other.slope * change(first, "after") : 0,
      first === "at" && second === "at" ? one.slope * other.slope * change("after", "after") : 0,
    ];
    shapes.forEach((shape, k) => shape(one.value, other.value).forEach((h, i) => scores[k] += sign * h * changes[i]));
  };
  return (row, inputs) => {
    const scores = shapes.map(() => 0), first = status[0][row], second = status[1][row];
    if (first === Status.unobserved || second === Status.unobserved) return scores;
    const [wide1, wide2] = [first === Status.interval, second === Status.interval];
    contribution.eta.set(inputs.subarray(0, ENTRY));
    etas.set(inputs.subarray(0, UPPER));
    const logLik = wide1 || wide2 ? contribution.rectangle(first, second) : evaluate(SIDES[first], SIDES[second]);
    for (const a of wide1 ? [0, UPPER] : [0]) {
      for (const b of wide2 ? [0, UPPER] : [0]) {
        [etas[0], etas[1]] = [inputs[a], inputs[b + 1]];
        addCorner(scores, a === b ? 1 : -1, logLik, SIDES[first], SIDES[second]);
      }
    }
    if (entries[0]?.[row] && entries[1]?.[row]) {
      [etas[0], etas[1]] = [inputs[ENTRY], inputs[ENTRY + 1]];
      addCorner(scores, -1, evaluate("after", "after"), "after", "after");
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
    INPUTS.forEach((slot, i) =>
      inputs[i] = pass.inputs[slot][row] + (timeSlots[i] ? pass.inputs[timeSlots[i].margin][row] : 0)
    );
    scoresAt(row, inputs).forEach((score, k) => scores[k][row] = weight * score);
    inputs.slice().forEach((value, i) => {
      const time = timeSlots[i]?.timeOf(row);
      if (!time && INPUTS[i] !== 2) return;
      const [above, below] = [STEP, -STEP].map((step) => scoresAt(row, inputs.with(i, value + step)));
      byCoefficient.forEach((sum, k) =>
        predictor.evaluate(
          subjects[timeSlots[i]?.margin ?? 2],
          time,
          false,
          sum,
          weight * (below[k] - above[k]) / (2 * STEP),
        )
      );
    });
  }
  return byCoefficient.map((own, k) => {
    const information = new Float64Array(likelihood.size);
    coefficients.forEach((terms, j) =>
      terms.forEach(({ parameter, weight }) => information[parameter] += weight * own[j])
    );
    return { scores: scores[k], information };
  });
}
