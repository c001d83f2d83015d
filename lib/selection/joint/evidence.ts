/** Each term's test statistics, from which a selection says why it is in or out. */
import { factorise, invert } from "../../numeric/cholesky.ts";
import { multiply, range, submatrix } from "../../numeric/dense.ts";
import { chiSquareLogTail, normalQuantileFromLog } from "../../numeric/distributions.ts";
import { chiSquareOf, inMargin, Model, type Quadratic } from "./model.ts";
import { isDependence } from "./prior.ts";
import type { CandidateTerm } from "./terms.ts";

/** By equation. A z of several columns is the positive one with the same p-value. NaN where there is none. */
export interface Evidence {
  /** Beside the other signals of the most probable model. */
  z: number[];
  /** Without any other candidate. */
  zAlone: number[];
  /** For each margin, the signal without which the term's z would be largest. */
  explainedBy: (CandidateTerm | undefined)[];
}

export async function evidenceFor(
  model: Model,
  terms: readonly CandidateTerm[],
  dependence: boolean,
): Promise<Evidence[]> {
  const { space, signals } = model, evidence = [];
  const empty = signals.length === 0 ? model : await Model.fit(space, [], model);
  const zIn = (test: Quadratic | undefined, margin: number) =>
    !test ? NaN : zOf(space.shared ? test : beside(test, margin));
  for (const term of terms) {
    const [own, inDependence] = [false, true].map((wanted) =>
      signals.find((signal) => signal.term.key === term.key && isDependence(signal) === wanted)
    );
    const test = await model.test(term, false, own), alone = await empty?.test(term, false);
    const z = [0, 1].map((margin) =>
      test && own?.equations.length === 1 && own.equations[0] === margin
        ? zOf(inMargin(test, margin))
        : zIn(test, margin)
    );
    const third = dependence && term.shape === "linear" && space.dependenceScale > 0 &&
      await model.test(term, true, inDependence);
    const zAlone = [0, 1].map((margin) => zIn(alone, margin)), largest = z.map(Math.abs);
    const explainedBy: Evidence["explainedBy"] = [undefined, undefined];
    for (const other of signals.filter((signal) => signal !== own && !isDependence(signal))) {
      const margins = [0, 1].filter((margin) => Math.abs(zAlone[margin]) > Math.abs(z[margin]) + 1);
      const without = margins.length > 0 ? await model.test(term, false, other) : undefined;
      // A term of the model has no score in its own margins; its estimate there says how it fares.
      for (const margin of margins.filter((margin) => !own?.equations.includes(margin))) {
        const size = Math.abs(own && without && !space.shared ? zOf(inMargin(without, margin)) : zIn(without, margin));
        if (size > largest[margin]) [largest[margin], explainedBy[margin]] = [size, other.term];
      }
    }
    evidence.push({ z: [...z, third ? zOf(third) : NaN], zAlone, explainedBy });
  }
  return evidence;
}

/** The part of a test of both margins that concerns one, with the term free in the other. */
function beside({ score, information }: Quadratic, margin: number): Quadratic {
  const size = score.length, width = size / 2, own = range(margin * width, (margin + 1) * width);
  const inverse = (matrix: Float64Array, order: number) => {
    const factor = new Float64Array(order * order);
    return factorise(matrix, order, factor) ? invert(factor, order) : factor.fill(NaN);
  };
  const covariance = inverse(information, size), precision = inverse(submatrix(covariance, size, own), width);
  return {
    score: multiply(precision, multiply(covariance, score).slice(own[0], own[0] + width)),
    information: precision,
  };
}

function zOf(test: Quadratic): number {
  const chiSquare = chiSquareOf(test), df = test.score.length;
  if (df === 1 || Number.isNaN(chiSquare)) return Math.sign(test.score[0]) * Math.sqrt(chiSquare);
  return Math.abs(normalQuantileFromLog(chiSquareLogTail(chiSquare, df) - Math.LN2));
}
