/**
 * What the score tests of all candidates share. Each row has a pair of scores r, the slopes of its log-likelihood in
 * the two margins' predictors, and a candidate's score is Σ x r. Its variance comes from the scores themselves and not
 * from the model, so a wrong copula or link costs power but does not inflate the test.
 *
 * Rows with a high risk have larger scores, and a candidate may vary most among just those rows. So the rows are put
 * in risk groups, and the scores count as exchangeable only within a group.
 */
import { InputError } from "../../input_error.ts";
import { factorise, solve } from "../../numeric/cholesky.ts";
import { dot, range } from "../../numeric/dense.ts";
import type { Groups } from "../../numeric/simd/genotypes.ts";

export type Pair<Value> = readonly [Value, Value];

/** A symmetric 2 × 2 matrix, as its entries 11, 12 and 22. */
export type Symmetric = [number, number, number];

/** Plain data, for workers. */
export interface NullModel {
  groups: Groups;
  sizes: number[];
  /** Of a row's two scores, in each group. */
  covariances: Symmetric[];
  /** For each margin: its slope on the other by the information, less that by the covariance. About 0 if the model is right. */
  slopeShifts: number[];
  /**
   * For each margin: how much more variance each row's information foretells than its group has, and the mean square
   * of that in each group. A row that is followed for longer has more.
   */
  surplus: Pair<{ values: Float64Array; meanSquares: number[] }>;
  /** They sum to 0 in each group, and are orthogonal to the basis. */
  scores: Pair<Float64Array>;
  /** Orthonormal columns that sum to 0 in each group. With the groups, they span the adjusting covariates. */
  basis: Float64Array[];
  /** The Cholesky factor of the information of the basis: entry 2j + k is column j in margin k. */
  factor: Float64Array;
}

/** A group needs this many rows for its variances to be known to about a quarter. */
const SMALLEST_GROUP = 50;
/** Each group adds a count per variant. A dozen cost as much as one sum of weights, and suffice in bench/scan.ts. */
const MOST_GROUPS = 12;
/** The cuts that are tried are quantiles of this many steps, so that a minority of 2% can have its own group. */
const STEPS = 64;
/** A column with less than this share of its sum of squares left is rounding error. */
const ALIASED = 1e-12;

/** `rowCurvatures` are the entries 11, 12 and 22 of each row's information. */
export function nullModel(
  rowScores: Pair<Float64Array>,
  rowCurvatures: readonly Float64Array[],
  adjusting: readonly Float64Array[],
): NullModel {
  const rows = rowScores[0].length, groups = riskGroups(rowScores, adjusting), sizes = sizesOf(groups);
  const basis = orthonormal(adjusting, groups), scores = [0, 1].map((k) => centred(rowScores[k], groups));
  // The fit has used up one degree of freedom per column.
  const free = rows - groups.count, inflation = free / Math.max(1, free - basis.length);
  const moments = [[0, 0], [0, 1], [1, 1]].map(([k, l]) => groupProducts(scores[k], scores[l], groups));
  const covariances = sizes.map((size, g) => moments.map((sums) => inflation * sums[g] / (size - 1)) as Symmetric);
  const [a, b, d] = moments.map((sums) => sums.reduce((x, y) => x + y));
  if (!(a * d - b * b > 1e-8 * a * d)) {
    throw new InputError("The two outcomes are the same, or one fixes the other. A scan needs two different times.");
  }
  const factor = informationFactor(basis, groups, covariances);
  const [first, cross, second] = rowCurvatures.map((own) => own.reduce((x, y) => x + y));
  const slopeShifts = [cross / second - b / d, cross / first - b / a];

  // One Newton step takes the scores to where the basis has none, as penalties and the groups' means leave a little.
  const step = Float64Array.from(basis.flatMap((column) => scores.map((score) => dot(column, score))));
  solve(factor, step.length, step);
  basis.forEach((column, j) => {
    for (const k of [0, 1]) {
      const slopes = covariances.map((v) => v[k] * step[2 * j] + v[k + 1] * step[2 * j + 1]), score = scores[k];
      for (let i = 0; i < rows; i++) score[i] -= slopes[groups.of[i]] * column[i];
    }
  });
  const ofScores = orthonormal(scores, groups);
  const surplusOf = (entry: number) => {
    const own = rowCurvatures[entry], values = centred(own, groups);
    for (let i = 0; i < rows; i++) {
      const mean = own[i] - values[i];
      values[i] *= mean > 0 ? covariances[groups.of[i]][entry] / mean : 0;
    }
    // The scores have mean 0 for any follow-up. Without them, a large score does not pass for a large variance.
    removeProjection(values, ofScores);
    return { values, meanSquares: Array.from(groupProducts(values, values, groups), (sum, g) => sum / sizes[g]) };
  };
  return {
    groups,
    sizes,
    covariances,
    slopeShifts,
    surplus: [surplusOf(0), surplusOf(2)],
    scores: [scores[0], scores[1]],
    basis,
    factor,
  };
}

function informationFactor(basis: Float64Array[], groups: Groups, covariances: Symmetric[]): Float64Array {
  const size = 2 * basis.length, information = new Float64Array(size * size), factor = new Float64Array(size * size);
  for (let j = 0; j < basis.length; j++) {
    for (let m = 0; m <= j; m++) {
      const products = groupProducts(basis[j], basis[m], groups);
      for (const [k, l] of [[0, 0], [0, 1], [1, 0], [1, 1]]) {
        information[(2 * j + k) * size + 2 * m + l] = covariances.reduce(
          (sum, v, g) => sum + v[k + l] * products[g],
          0,
        );
      }
    }
  }
  // A column may lie in a group whose scores in one margin are all 0.
  factorise(information, size, factor, ALIASED * Math.max(...covariances.flat()));
  return factor;
}

/** The sum of one entry of the groups' matrices, with a weight for each group. */
export function weightedEntry(matrices: readonly Symmetric[], weights: ArrayLike<number>, entry: number): number {
  let sum = 0;
  for (let g = 0; g < matrices.length; g++) sum += matrices[g][entry] * weights[g];
  return sum;
}

/**
 * The multiple of the other margin's score to take from this margin's, so that an effect on the other leaves no trace.
 * A candidate's own covariance gives it if the copula is right. The shift makes up for a wrong one.
 */
export function crossSlope({ slopeShifts }: NullModel, covariance: Symmetric, margin: number): number {
  return covariance[1] / covariance[2 - 2 * margin] + slopeShifts[margin];
}

function sizesOf({ of, count }: Groups): number[] {
  const sizes = new Array<number>(count).fill(0);
  for (let i = 0; i < of.length; i++) sizes[of[i]]++;
  return sizes;
}

export function groupProducts(a: Float64Array, b: Float64Array, { of, count }: Groups): Float64Array {
  const sums = new Float64Array(count);
  for (let i = 0; i < of.length; i++) sums[of[i]] += a[i] * b[i];
  return sums;
}

/** A copy with each group's mean taken off. */
function centred(values: Float64Array, groups: Groups): Float64Array {
  const { of } = groups, sums = new Float64Array(groups.count), sizes = sizesOf(groups), copy = values.slice();
  for (let i = 0; i < of.length; i++) sums[of[i]] += values[i];
  for (let i = 0; i < of.length; i++) copy[i] -= sums[of[i]] / sizes[of[i]];
  return copy;
}

/** Takes from `values` their projection on an orthonormal basis. */
export function removeProjection(values: Float64Array, basis: readonly Float64Array[]): Float64Array {
  for (const column of basis) {
    const slope = dot(column, values);
    for (let i = 0; i < values.length; i++) values[i] -= slope * column[i];
  }
  return values;
}

/** Gram-Schmidt on the columns, centred in their groups. One that adds nothing is left out. */
function orthonormal(columns: readonly Float64Array[], groups: Groups): Float64Array[] {
  const basis: Float64Array[] = [], whole = { of: new Uint8Array(groups.of.length), count: 1 };
  for (const column of columns) {
    const own = centred(column, whole), rest = removeProjection(centred(own, groups), basis), left = dot(rest, rest);
    if (left > ALIASED * dot(own, own)) basis.push(rest.map((value) => value / Math.sqrt(left)));
  }
  return basis;
}

/** Of the rows in one step of a predicted variance: how many they are, and their squared scores in each margin. */
type Tally = [rows: number, first: number, second: number];

/**
 * A regression tree for the variance of the scores. It cuts on each margin's squared score as the adjusting covariates
 * predict it, always where the normal likelihood gains most. It cuts for as long as it can: a needless cut does no
 * harm to a test that is conditional on the groups, whereas a missed one inflates it.
 */
function riskGroups(scores: Pair<Float64Array>, adjusting: readonly Float64Array[]): Groups {
  const rows = scores[0].length,
    groups = { of: new Uint8Array(rows), count: 1 },
    basis = orthonormal(adjusting, groups);
  if (basis.length === 0) return groups;
  const squares = scores.map((score) => score.map((value) => value * value));
  const steps = squares.map((square) => stepsOf(projection(square, basis)));
  const deviance = ([n, first, second]: Tally) => n * (Math.log(first / n + ALIASED) + Math.log(second / n + ALIASED));
  const added = (a: Tally, b: Tally, sign: number = 1) => a.map((value, i) => value + sign * b[i]) as Tally;
  const bestCut = (group: number) => {
    let best = { group, gain: -Infinity, step: steps[0], last: 0 };
    for (const step of steps) {
      const tallies = range(0, STEPS).map((): Tally => [0, 0, 0]);
      for (let i = 0; i < rows; i++) {
        if (groups.of[i] !== group) continue;
        const tally = tallies[step[i]];
        tally[0]++;
        tally[1] += squares[0][i];
        tally[2] += squares[1][i];
      }
      const all = tallies.reduce((a, b) => added(a, b));
      for (let last = 0, below: Tally = [0, 0, 0]; last < STEPS; last++) {
        const above = added(all, below = added(below, tallies[last]), -1);
        const gain = deviance(all) - deviance(below) - deviance(above);
        if (Math.min(below[0], above[0]) >= SMALLEST_GROUP && gain > best.gain) best = { group, gain, step, last };
      }
    }
    return best;
  };
  for (const cuts = [bestCut(0)]; groups.count < MOST_GROUPS;) {
    const { group, gain, step, last } = cuts.reduce((a, b) => b.gain > a.gain ? b : a);
    if (gain <= 0) break;
    const fresh = groups.count++;
    for (let i = 0; i < rows; i++) if (groups.of[i] === group && step[i] > last) groups.of[i] = fresh;
    for (const changed of [group, fresh]) cuts[changed] = bestCut(changed);
  }
  return groups;
}

function projection(values: Float64Array, basis: readonly Float64Array[]): Float64Array {
  const fitted = new Float64Array(values.length);
  for (const column of basis) {
    const slope = dot(column, values);
    for (let i = 0; i < values.length; i++) fitted[i] += slope * column[i];
  }
  return fitted;
}

/** The step of the quantiles in which each value lies. Equal values share one. */
function stepsOf(values: Float64Array): Uint8Array {
  const sorted = values.toSorted(), edges = range(0, STEPS).map((k) => sorted[Math.floor(k * values.length / STEPS)]);
  return new Uint8Array(values.length).map((_, i) => {
    let step = 0;
    for (let stride = STEPS / 2; stride >= 1; stride /= 2) if (values[i] >= edges[step + stride]) step += stride;
    return step;
  });
}
