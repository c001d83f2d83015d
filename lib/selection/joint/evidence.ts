/** Each term's test statistics, from which a selection says why it is in or out. */
import { multiply, range, submatrix } from "../../numeric/dense.ts";
import { chiSquareLogTail, normalQuantileFromLog } from "../../numeric/distributions.ts";
import { chiSquareOf, inverted, Model, type Quadratic } from "./model.ts";
import { isDependence } from "./prior.ts";
import type { CandidateTerm } from "./terms.ts";

/** By equation. A z of several columns is the positive one with the same p-value. NaN where there is none. */
export interface Evidence {
  /** With the term in both margins, beside the other signals of the most probable model. */
  z: number[];
  /** Likewise without any other candidate. Only the terms that are strongest alone have it. */
  zAlone: number[];
  /** For each margin, the one signal that takes most of the way from `zAlone` to `z`, if there is one. */
  explainedBy: (CandidateTerm | undefined)[];
}

/** So many terms outside the model are fitted alone. A score test picks them, but overrates a skewed covariate. */
const FITTED_ALONE = 8;

export async function evidenceFor(
  model: Model,
  terms: readonly CandidateTerm[],
  dependence: boolean,
): Promise<Evidence[]> {
  const { space, signals } = model, inMargins = signals.filter((signal) => !isDependence(signal));
  const zOfMargins = (test?: Quadratic) =>
    [0, 1].map((margin) => !test ? NaN : zOf(space.shared ? test : beside(test, margin)));
  const evidence: Evidence[] = [], outside = [];
  const empty = inMargins.length > 0 ? await Model.fit(space, [], model) : undefined;
  for (const term of terms) {
    const own = signals.filter((signal) => signal.term.key === term.key),
      inMargin = inMargins.find((one) => own.includes(one));
    const third = dependence && term.shape === "linear" && space.dependenceScale > 0 &&
      await model.test(term, true, own.find(isDependence));
    const z = [...zOfMargins(await model.test(term, false, inMargin)), third ? zOf(third) : NaN];
    evidence.push({ z, zAlone: [NaN, NaN], explainedBy: [undefined, undefined] });
    const alone = !inMargin && await empty?.test(term, false);
    if (alone) {
      outside.push({ term, own: evidence.at(-1)!, strength: Math.max(...zOfMargins(alone).map(Math.abs)) || 0 });
    }
  }
  for (const { term, own } of outside.sort((a, b) => b.strength - a.strength).slice(0, FITTED_ALONE)) {
    own.zAlone = zOfMargins((await Model.fit(space, [{ term, equations: [0, 1] }], empty!))?.signals[0]);
    const toBeat = own.zAlone.map((alone, margin) => (Math.abs(alone) + Math.abs(own.z[margin])) / 2);
    for (const other of inMargins) {
      zOfMargins(await model.test(term, false, other)).map(Math.abs).forEach((size, margin) => {
        if (size > toBeat[margin]) [toBeat[margin], own.explainedBy[margin]] = [size, other.term];
      });
    }
  }
  return evidence;
}

/** The part of a test of both margins that concerns one, with the term free in the other. */
function beside({ score, information }: Quadratic, margin: number): Quadratic {
  const size = score.length, width = size / 2, own = range(margin * width, (margin + 1) * width);
  const covariance = inverted(information, size).inverse;
  const precision = inverted(submatrix(covariance, size, own), width).inverse;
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
