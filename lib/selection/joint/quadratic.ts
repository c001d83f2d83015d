/** The log-likelihood of one term's coefficients, taken as quadratic. They come by equation, and within it by column. */
import { factorise, invert, solve } from "../../numeric/cholesky.ts";
import { dot, entriesAt, multiply, range, smallVector, submatrix } from "../../numeric/dense.ts";
import { WIDE } from "./terms.ts";

/** score′β − ½ β′ information β, with all other parameters at their best for each β. */
export interface Quadratic {
  score: Float64Array;
  information: Float64Array;
}

/** A symmetric matrix's inverse and log determinant. Both are NaN unless it is positive definite. */
export function inverted(matrix: Float64Array, size: number): { inverse: Float64Array; logDeterminant: number } {
  const factor = smallVector(size * size);
  if (!factorise(matrix, size, factor)) factor.fill(NaN);
  const logDeterminant = range(0, size).reduce((sum, i) => sum + 2 * Math.log(factor[i * size + i]), 0);
  return { inverse: invert(factor, size), logDeterminant };
}

/** score′ information⁻¹ score. NaN where the likelihood does not curve down. */
export function chiSquareOf({ score, information }: Quadratic): number {
  if (score.length === 2) {
    // Most terms have one column in two hazards, and are asked this for each signal that they could replace.
    const slope = information[2] / information[0];
    const left = information[3] - slope * information[2];
    if (!(information[0] > 0 && left > 0)) return NaN;
    return score[0] ** 2 / information[0] + (score[1] - slope * score[0]) ** 2 / left;
  }
  const factor = new Float64Array(information.length);
  if (!factorise(information, score.length, factor)) return NaN;
  const step = score.slice();
  solve(factor, score.length, step);
  return dot(score, step);
}

/** With all coefficients but these held at zero. */
function restricted({ score, information }: Quadratic, places: readonly number[]): Quadratic {
  const size = places.length;
  const part = { score: smallVector(size), information: smallVector(size * size) };
  for (let i = 0; i < size; i++) {
    part.score[i] = score[places[i]];
    for (let j = 0; j < size; j++) part.information[i * size + j] = information[places[i] * score.length + places[j]];
  }
  return part;
}

function placesOf({ score }: Quadratic, equations: readonly number[], among: number): number[] {
  const width = score.length / among;
  const places = [];
  for (const equation of equations) {
    for (let column = 0; column < width; column++) places.push(equation * width + column);
  }
  return places;
}

/** The part for some of the `among` equations, with the term left out of the others. */
export function onlyIn(whole: Quadratic, equations: readonly number[], among: number): Quadratic {
  return equations.length === among ? whole : restricted(whole, placesOf(whole, equations, among));
}

/** The part for each of the `among` equations, with the term free in the others. */
export function byEquation(whole: Quadratic, among: number): Quadratic[] {
  const size = whole.score.length;
  const covariance = inverted(whole.information, size).inverse;
  const estimate = multiply(covariance, whole.score);
  return range(0, among).map((equation) => {
    const places = placesOf(whole, [equation], among);
    const information = inverted(submatrix(covariance, size, places), places.length).inverse;
    return { score: multiply(information, entriesAt(estimate, places)), information };
  });
}

/** The part for each of the `among` equations, if no two share any information. Transitions share none. */
export function independentParts(whole: Quadratic, among: number): Quadratic[] | undefined {
  const size = whole.score.length;
  const width = size / among;
  for (let i = width; i < size; i++) {
    for (let j = 0; j < i - i % width; j++) if (whole.information[i * size + j] !== 0) return;
  }
  return range(0, among).map((equation) => onlyIn(whole, [equation], among));
}

const parts = new WeakMap<Quadratic, Quadratic[]>();

/**
 * The parts whose sum stands for the whole when a prior is averaged over it. A wide term has one for each column: its
 * columns are orthogonal, so they say little of each other, and the cost would grow with the cube of their number.
 */
export function separableParts(whole: Quadratic, equations: number): Quadratic[] {
  const width = whole.score.length / equations;
  if (width <= WIDE) return [whole];
  if (!parts.has(whole)) {
    const placesOfColumn = (column: number) => range(0, equations).map((equation) => equation * width + column);
    parts.set(whole, range(0, width).map((column) => restricted(whole, placesOfColumn(column))));
  }
  return parts.get(whole)!;
}

/** The quadratic with this information whose `separableParts` peak at the estimate. */
export function peakingAt(estimate: Float64Array, information: Float64Array, equations: number): Quadratic {
  const size = estimate.length;
  const width = size / equations;
  if (width <= WIDE) return { score: multiply(information, estimate), information };
  const withinColumns = information.map((value, at) => (Math.floor(at / size) - at % size) % width === 0 ? value : 0);
  return { score: multiply(withinColumns, estimate), information: withinColumns };
}
