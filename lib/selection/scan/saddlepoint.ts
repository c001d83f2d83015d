/**
 * Tail probabilities of Σ x r where a few rows dominate the sum, as for a rare variant or a raw count. Each row's r is
 * taken as a random draw from the scores of its risk group. The sum then has the cumulant generating function
 * K(t) = Σ K_group(t x), and Barndorff-Nielsen's saddlepoint formula turns that into a tail.
 */
import { combine, range } from "../../numeric/dense.ts";
import { logNormalCdf } from "../../numeric/distributions.ts";
import { logAddExp } from "../../numeric/special.ts";
import { crossSlope, type NullModel, type Symmetric, weightedEntry } from "./null_model.ts";

/** Values are gathered in bins of equal width. The few large ones, which shape the tail, then stay nearly exact. */
const SCORE_BINS = 128, CANDIDATE_BINS = 32;
/** A table has this many cells on either side of 0, half of them where t times the largest score is below `KNEE`. */
const CELLS = 128, KNEE = 8;
/** The joint test averages over twice this many directions. At p = 1e-8 the trapezoid rule is then within 4%. */
const LINES = 8;
/** The result is stationary in t, so t need not be exact. */
const TOLERANCE = 2e-3, MOST_STEPS = 40;

/** For each group and bin: how many values it has, and their sum. */
function binned(values: Float64Array, groupOf: Uint8Array, bins: number, counts: Int32Array, sums: Float64Array): void {
  let least = Infinity, most = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  const scale = (bins - 0.5) / (most - least);
  counts.fill(0);
  sums.fill(0);
  for (let i = 0; i < values.length; i++) {
    const bin = groupOf[i] * bins + ((values[i] - least) * scale | 0);
    counts[bin]++;
    sums[bin] += values[i];
  }
}

/** The scores projected on one direction: a table of each group's K. */
class Projection {
  /** For each group and node: K / t², K′ / t and K″, which are smooth and keep their precision near 0. */
  readonly table: Float64Array;
  /** For each group: the t at the knee of its table, and the variance. */
  readonly knees: Float64Array;
  readonly variances: Float64Array;

  constructor({ scores, groups, sizes }: NullModel, direction: readonly number[]) {
    const counts = new Int32Array(groups.count * SCORE_BINS), sums = new Float64Array(counts.length);
    binned(combine(scores, direction), groups.of, SCORE_BINS, counts, sums);
    this.table = new Float64Array(3 * groups.count * (2 * CELLS + 2));
    this.knees = new Float64Array(groups.count).fill(1);
    this.variances = new Float64Array(groups.count);
    sizes.forEach((size, group) => {
      const bins = range(group * SCORE_BINS, (group + 1) * SCORE_BINS).filter((bin) => counts[bin] > 0);
      if (bins.length === 1) return;
      this.#tabulate(group, bins.map((bin) => sums[bin] / counts[bin]), bins.map((bin) => counts[bin] / size));
    });
  }

  #tabulate(group: number, values: number[], shares: number[]): void {
    const least = values[0], most = values.at(-1)!, knee = this.knees[group] = KNEE / Math.max(most, -least);
    for (let node = 1; node < 2 * CELLS; node++) {
      const u = node / CELLS - 1, t = knee * u / (1 - Math.abs(u)), top = t > 0 ? most : least;
      let total = 0, first = 0, second = 0;
      for (let k = 0; k < values.length; k++) {
        const weight = shares[k] * Math.exp(t * (values[k] - top));
        total += weight;
        first += weight * values[k];
        second += weight * values[k] * values[k];
      }
      const mean = first / total, variance = Math.max(0, second / total - mean * mean);
      const at = 3 * (group * (2 * CELLS + 2) + node);
      this.table[at] = t === 0 ? variance / 2 : (t * top + Math.log(total)) / (t * t);
      this.table[at + 1] = t === 0 ? this.variances[group] = variance : mean / t;
      this.table[at + 2] = variance;
    }
  }
}

/** Each of two margins' own direction, and then lines at equal angles once the scores are uncorrelated. */
function directionsOf(model: NullModel): number[][] {
  const [a, b, d] = [0, 1, 2].map((entry) => weightedEntry(model.covariances, model.sizes, entry));
  const root = Math.sqrt(a * d - b * b);
  const angles = range(0, LINES).map((line) => Math.PI * line / LINES);
  return [
    [1, -crossSlope(model, [a, b, d], 0)],
    [-crossSlope(model, [a, b, d], 1), 1],
    ...angles.map((angle) => [root * Math.cos(angle) - b * Math.sin(angle), a * Math.sin(angle)]),
  ];
}

/** The tails of one candidate after another: `describe` it, then ask for them. */
export class Saddlepoint {
  /** The greatest kurtosis of the scores in any direction. */
  readonly kurtosis: number;
  readonly #directions: number[][];
  readonly #projections: Projection[] = [];
  /** The candidate's bins that are not empty, one group after another, and where each group's end. */
  readonly #counts: Int32Array;
  readonly #values: Float64Array;
  readonly #ends: Int32Array;
  /** For each group: the candidate's sum of squares, and the part of it that lies within bins. */
  readonly #squares: Float64Array;
  readonly #withinBins: Float64Array;

  constructor(readonly model: NullModel) {
    const { groups, scores } = model;
    this.#directions = scores.length === 1 ? [[1]] : directionsOf(model);
    this.kurtosis = Math.max(...this.#directions.map((direction) => {
      let second = 0;
      let fourth = 0;
      for (const value of combine(scores, direction)) {
        second += value * value;
        fourth += value * value * value * value;
      }
      return groups.of.length * fourth / (second * second);
    }));
    this.#counts = new Int32Array(groups.count * CANDIDATE_BINS);
    this.#values = new Float64Array(this.#counts.length);
    this.#ends = new Int32Array(groups.count);
    this.#squares = new Float64Array(groups.count);
    this.#withinBins = new Float64Array(groups.count);
  }

  /** Takes what the adjustment leaves of a candidate, and its sum of squares in each group. */
  describe(x: Float64Array, squares: Float64Array): void {
    const { of, count } = this.model.groups, counts = this.#counts, bins = this.#values, within = this.#withinBins;
    this.#squares.set(squares);
    binned(x, of, CANDIDATE_BINS, counts, bins);
    for (let group = 0, used = 0; group < count; this.#ends[group++] = used) {
      within[group] = squares[group];
      for (let bin = group * CANDIDATE_BINS; bin < (group + 1) * CANDIDATE_BINS; bin++) {
        if (counts[bin] === 0) continue;
        within[group] -= bins[bin] * bins[bin] / counts[bin];
        bins[used] = bins[bin] / counts[bin];
        counts[used++] = counts[bin];
      }
    }
  }

  /** log P(|Z| ≥ |z|) for the standardised score of a margin. */
  logMarginTail(margin: number, z: number): number {
    return Math.min(0, logAddExp(this.#logTail(margin, z), this.#logTail(margin, -z)));
  }

  /**
   * log P(Q ≥ q) for the quadratic form in both scores, whose covariance is given. Each direction has a tail beyond
   * √q, and a normal deviate z with the same tail; the result is the mean of exp(−z²/2) around the circle. That is
   * exact for normal scores, and right in the limit where one direction holds all the tail.
   */
  logJointTail(q: number, [a, b, d]: Symmetric): number {
    let total = -Infinity, arcs = 0;
    for (let line = 2; line < 2 + LINES; line++) {
      // The candidate's own covariance stretches some arcs and shrinks others.
      const [x, y] = this.#directions[line], arc = 1 / (a * x * x + 2 * b * x * y + d * y * y);
      for (let sign = -1; sign <= 1; sign += 2) {
        total = logAddExp(total, Math.log(arc) - this.#deviate(line, sign * Math.sqrt(q)) ** 2 / 2);
        arcs += arc;
      }
    }
    return total - Math.log(arcs);
  }

  #logTail(direction: number, z: number): number {
    return logNormalCdf(-this.#deviate(direction, z));
  }

  /** The normal deviate with the tail that the sum has beyond z of its standard deviations, on that side of 0. */
  #deviate(direction: number, z: number): number {
    const { table, knees, variances } = this.#projections[direction] ??= new Projection(
      this.model,
      this.#directions[direction],
    );
    const counts = this.#counts, values = this.#values, ends = this.#ends, sign = Math.sign(z);
    let variance = 0, normalPart = 0;
    for (let group = 0; group < ends.length; group++) {
      variance += variances[group] * this.#squares[group];
      normalPart += variances[group] * Math.max(0, this.#withinBins[group]);
    }
    if (!(variance > 0)) return Math.abs(z);
    const target = Math.abs(z) * Math.sqrt(variance);
    for (let t = target / variance, low = 0, high = Infinity, step = 1;; step++) {
      let cgf = normalPart / 2, slope = normalPart, curvature = normalPart;
      for (let group = 0, bin = 0; group < ends.length; group++) {
        const middle = group * (2 * CELLS + 2) + CELLS, knee = knees[group];
        for (; bin < ends[group]; bin++) {
          const x = values[bin], own = sign * t * x, place = middle + CELLS * own / (knee + Math.abs(own));
          const node = place | 0, at = 3 * node, weight = counts[bin] * x * x;
          const right = weight * (place - node), left = weight - right;
          cgf += left * table[at] + right * table[at + 3];
          slope += left * table[at + 1] + right * table[at + 4];
          curvature += left * table[at + 2] + right * table[at + 5];
        }
      }
      const rate = t * (target - t * cgf), move = (target - t * slope) / curvature;
      // On a short side the target may lie beyond all that the sum can reach. Then the rate grows without end.
      const isNegligible = rate > z * z + MOST_STEPS;
      if (Math.abs(move) < TOLERANCE * t || step === MOST_STEPS || isNegligible) {
        const w = Math.sqrt(2 * Math.max(0, rate)), corrected = w + Math.log(t * Math.sqrt(curvature) / w) / w;
        // Chernoff's bound always holds. The formula can exceed it where the sum has gaps between its values.
        return Math.max(corrected || 0, chernoffDeviate(w));
      }
      if (move > 0) low = t;
      else high = t;
      t = t + move > low && t + move < Math.min(high, 4 * t) ? t + move : high < Infinity ? (low + high) / 2 : 4 * t;
    }
  }
}

/** A deviate whose tail is a little above exp(−w²/2), from the bound φ(z) z / (1 + z²) ≤ Φ(−z). */
function chernoffDeviate(w: number): number {
  return Math.sqrt(Math.max(0, w * w - Math.log(2 * Math.PI * (w * w + 3))));
}
