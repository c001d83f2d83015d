/**
 * What the score tests of all candidates share, in one likelihood with one margin or two. Each row has a score r in
 * each margin, the slope of its log-likelihood in that margin's predictor, and a candidate's score is Σ x r. Its
 * variance comes from the scores themselves and not from the model, so a wrong copula or link costs power but does not
 * inflate the test.
 *
 * Rows with a high risk have larger scores, and a candidate may vary most among just those rows. So the rows are put
 * in risk groups, and the scores count as exchangeable only within a group.
 */
import { gramSchmidt, removeProjection } from "../../inference/gram_schmidt.ts";
import { InputError } from "../../input_error.ts";
import { factorise, solve } from "../../numeric/cholesky.ts";
import { dot, range } from "../../numeric/dense.ts";
import type { Groups } from "../../numeric/simd/genotypes.ts";

/** A symmetric matrix over the margins, with the entry for k and l at k + l: 11 alone, or 11, 12 and 22. */
export type Symmetric = number[];

/** The two margins of each entry of a {@link Symmetric}. */
export const entriesOf = (margins: number): number[][] => [[0, 0], [0, 1], [1, 1]].slice(0, 2 * margins - 1);

/** Plain data, for workers. */
export interface NullModel {
  groups: Groups;
  sizes: number[];
  /** Of a row's scores, in each group. */
  covariances: Symmetric[];
  /** For each of two margins: its slope on the other by the information, less that by the covariance. About 0 if the model is right. */
  slopeShifts: number[];
  /**
   * For each margin: how much more variance each row's information foretells than its group has, and the mean square
   * of that in each group. A row that is followed for longer has more.
   */
  surplus: { values: Float64Array; meanSquares: number[] }[];
  /** They sum to 0 in each group, and are orthogonal to the basis. */
  scores: Float64Array[];
  /** Orthonormal columns that sum to 0 in each group. With the groups, they span the adjusting covariates. */
  basis: Float64Array[];
  /** The Cholesky factor of the information of the basis, with each column's margins next to each other. */
  factor: Float64Array;
  /** What was taken from the rows' scores: each margin's mean in each group, and a Newton step along the basis. */
  removed: { means: Float64Array[]; step: Float64Array };
}

/** A group needs this many rows for its variances to be known to about a quarter. */
const SMALLEST_GROUP = 50;
/** Each group adds a count per variant. A dozen cost as much as one sum of weights, and suffice in bench/scan.ts. */
const MOST_GROUPS = 12;
/** The cuts that are tried are quantiles of this many steps, so that a minority of 2% can have its own group. */
const STEPS = 64;
/** A column with less than this share of its sum of squares left is rounding error. */
const ALIASED = 1e-12;

/** `rowCurvatures` are the entries of each row's information, in the order of a {@link Symmetric}. */
export function nullModel(
  rowScores: readonly Float64Array[],
  rowCurvatures: readonly Float64Array[],
  adjusting: readonly Float64Array[],
): NullModel {
  const rows = rowScores[0].length;
  const margins = rowScores.length;
  const groups = riskGroups(rowScores, adjusting);
  const sizes = sizesOf(groups);
  const basis = orthonormal(adjusting, groups);
  const scores = rowScores.map((score) => centred(score, groups));
  // The fit has used up one degree of freedom per column.
  const free = rows - groups.count;
  const inflation = free / Math.max(1, free - basis.length);
  const moments = entriesOf(margins).map(([k, l]) => groupProducts(scores[k], scores[l], groups));
  const covariances = sizes.map((size, g) => moments.map((sums) => inflation * sums[g] / (size - 1)));
  const slopeShifts = margins === 1 ? [] : slopeShiftsOf(moments.map(sumOf), rowCurvatures.map(sumOf));
  const factor = informationFactor(basis, groups, covariances, margins);

  // One Newton step takes the scores to where the basis has none, as penalties and the groups' means leave a little.
  const step = Float64Array.from(basis.flatMap((column) => scores.map((score) => dot(column, score))));
  solve(factor, step.length, step);
  basis.forEach((column, j) => {
    scores.forEach((score, k) => {
      const slopes = covariances.map((v) => scores.reduce((sum, _, l) => sum + v[k + l] * step[margins * j + l], 0));
      for (let i = 0; i < rows; i++) score[i] -= slopes[groups.of[i]] * column[i];
    });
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
    surplus: scores.map((_, k) => surplusOf(2 * k)),
    scores,
    basis,
    factor,
    removed: { means: rowScores.map((score) => groupMeans(score, groups)), step },
  };
}

const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value);

function slopeShiftsOf([a, b, d]: Symmetric, [first, cross, second]: Symmetric): number[] {
  if (a * d - b * b > 1e-8 * a * d) return [cross / second - b / d, cross / first - b / a];
  throw new InputError("The two outcomes are the same, or one fixes the other. A scan needs two different times.");
}

function informationFactor(
  basis: Float64Array[],
  groups: Groups,
  covariances: Symmetric[],
  margins: number,
): Float64Array {
  const size = margins * basis.length;
  const information = new Float64Array(size * size);
  const factor = new Float64Array(size * size);
  for (let j = 0; j < basis.length; j++) {
    for (let m = 0; m <= j; m++) {
      const products = groupProducts(basis[j], basis[m], groups);
      for (let k = 0; k < margins; k++) {
        for (let l = 0; l < margins; l++) {
          information[(margins * j + k) * size + margins * m + l] = weightedEntry(covariances, products, k + l);
        }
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

export function groupMeans(values: Float64Array, groups: Groups): Float64Array {
  const sums = new Float64Array(groups.count);
  const sizes = sizesOf(groups);
  for (let i = 0; i < values.length; i++) sums[groups.of[i]] += values[i];
  return sums.map((sum, group) => sum / sizes[group]);
}

/** A copy with each group's mean taken off. */
function centred(values: Float64Array, groups: Groups): Float64Array {
  const means = groupMeans(values, groups);
  const copy = values.slice();
  for (let i = 0; i < copy.length; i++) copy[i] -= means[groups.of[i]];
  return copy;
}

/** An orthonormal basis of the columns, centred as a whole or in their groups. */
export function orthonormal(columns: readonly Float64Array[], groups?: Groups): Float64Array[] {
  const own = columns.map((column) => centred(column, { of: new Uint8Array(column.length), count: 1 }));
  const negligible = (j: number) => ALIASED * dot(own[j], own[j]);
  return gramSchmidt(groups ? own.map((column) => centred(column, groups)) : own, { negligible });
}

/** Of the rows in one step of a predicted variance: how many they are, and their squared scores in each margin. */
type Tally = [rows: number, ...squares: number[]];

/**
 * A regression tree for the variance of the scores. It cuts on each margin's squared score as the adjusting covariates
 * predict it, always where the normal likelihood gains most. It cuts for as long as it can: a needless cut does no
 * harm to a test that is conditional on the groups, whereas a missed one inflates it.
 */
function riskGroups(scores: readonly Float64Array[], adjusting: readonly Float64Array[]): Groups {
  const rows = scores[0].length;
  const groups = { of: new Uint8Array(rows), count: 1 };
  const basis = orthonormal(adjusting);
  if (basis.length === 0) return groups;
  const squares = scores.map((score) => score.map((value) => value * value));
  const steps = squares.map((square) => stepsOf(projection(square, basis)));
  const deviance = ([n, ...sums]: Tally) => n * sums.reduce((logs, sum) => logs + Math.log(sum / n + ALIASED), 0);
  const added = (a: Tally, b: Tally, sign: number = 1) => a.map((value, i) => value + sign * b[i]) as Tally;
  const bestCut = (group: number) => {
    let best = { group, gain: -Infinity, step: steps[0], last: 0 };
    for (const step of steps) {
      const tallies = range(0, STEPS).map((): Tally => [0, ...squares.map(() => 0)]);
      for (let i = 0; i < rows; i++) {
        if (groups.of[i] !== group) continue;
        const tally = tallies[step[i]];
        tally[0]++;
        for (let k = 0; k < squares.length; k++) tally[k + 1] += squares[k][i];
      }
      const all = tallies.reduce((a, b) => added(a, b));
      let below = all.map(() => 0) as Tally;
      for (let last = 0; last < STEPS; last++) {
        below = added(below, tallies[last]);
        const above = added(all, below, -1);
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
