import { Status } from "../outcome/times.ts";
import { dot } from "../numeric/dense.ts";
import { log } from "../numeric/elementary.ts";
import { Contribution, SLOTS, UPPER } from "./contribution.ts";
import type { Sample } from "./sample.ts";

/** The band of B-splines behind each of a row's predictors (see {@link SLOTS}); η3 has none. */
const BAND_OF_SLOT = [0, 2, -1, 1, 3];

/** One of a row's predictors that a spline moves, and the rows' curvature between it and a shift of each equation. */
export interface SplineSlot {
  slot: number;
  margin: number;
  band: number;
  /** What the spline adds to it. */
  baseline: Float64Array;
  curvature: Float64Array[];
}

/**
 * One pass over a sample's rows: the log-likelihood, its derivatives in the B-spline coefficients, and each row's
 * derivatives in a shift of η1, η2 or η3, from which those in any covariate's coefficient follow by inner products.
 */
export class RowPass {
  value: number = NaN;
  /** Each row's log-likelihood, unweighted. */
  readonly values: Float64Array;
  /** The caller sets what the covariates add to each equation's predictor here. */
  readonly shift: Float64Array[];
  /** By equation and row: ∂ℓ/∂η. */
  readonly score: Float64Array[];
  /** By two equations and row: −∂²ℓ/∂η∂η′. */
  readonly curvature: Float64Array[][];
  readonly splineSlots: SplineSlot[];
  readonly splineGradient: Float64Array;
  /** Only the upper triangle is meaningful. */
  readonly splineInformation: Float64Array;

  readonly #contribution: Contribution;
  /** By band: its B-splines times the coefficients. */
  readonly #baselines: Float64Array[];
  /** As `score` and `curvature`, but by slot. */
  readonly #slotScore: Float64Array[];
  readonly #slotCurvature: Float64Array[][];
  /** A shift moves both bounds of an interval, so derivatives in a shift are sums over slots: [sum, lower, upper]. */
  readonly #sums: [Float64Array, Float64Array, Float64Array][] = [];
  readonly #ones: Float64Array;
  readonly #work: Float64Array[];

  constructor(readonly sample: Sample) {
    const { rows, splineCount, hasIntervals } = sample, slots = hasIntervals ? SLOTS : UPPER;
    const storage = new Float64Array(rows * (hasIntervals ? 48 : 20));
    let used = 0;
    const vector = () => storage.subarray(used, used += rows),
      vectors = (length: number) => Array.from({ length }, vector);
    const shifted = (bySlot: Float64Array[], equation: number) => {
      if (!hasIntervals || equation === 2) return bySlot[equation];
      this.#sums.push([vector(), bySlot[equation], bySlot[UPPER + equation]]);
      return this.#sums.at(-1)![0];
    };

    [this.values, this.#ones, this.#work] = [vector(), vector().fill(1), vectors(2)];
    this.shift = vectors(3);
    this.#baselines = vectors(4);
    this.#slotScore = vectors(slots);
    this.#slotCurvature = symmetric(slots, vector);
    const slotByShift = this.#slotCurvature.map((row) => [0, 1, 2].map((equation) => shifted(row, equation)));
    this.score = [0, 1, 2].map((equation) => shifted(this.#slotScore, equation));
    this.curvature = symmetric(3, (i, j) => shifted(slotByShift.map((row) => row[i]), j));
    this.splineSlots = slotByShift
      .map((curvature, slot) => {
        const band = BAND_OF_SLOT[slot];
        return { slot, margin: slot % UPPER, band, baseline: this.#baselines[band], curvature };
      })
      .filter(({ margin }) => margin < sample.splines.length);
    this.splineGradient = new Float64Array(splineCount);
    this.splineInformation = new Float64Array(splineCount * splineCount);
    this.#contribution = new Contribution(sample.links, sample.copula);
  }

  /** Evaluates at these B-spline coefficients and the current `shift`. */
  run(splines: Float64Array): void {
    const { bands, weights, splineCount } = this.sample, { splineSlots, splineGradient, splineInformation } = this;
    for (let band = 0; band < bands.columns.length; band++) bands.multiply(band, splines, this.#baselines[band]);
    this.#differentiateRows();
    for (const [sum, lower, upper] of this.#sums) {
      for (let row = 0; row < sum.length; row++) sum[row] = lower[row] + upper[row];
    }

    splineGradient.fill(0);
    splineInformation.fill(0);
    for (const a of splineSlots) {
      bands.addSum(a.band, this.#slotScore[a.slot], this.#ones, splineGradient, 0);
      for (const b of splineSlots) {
        if (a.margin > b.margin) continue;
        bands.addCross(a.band, b.band, this.#slotCurvature[a.slot][b.slot], splineInformation, splineCount);
      }
    }
    this.#addSlopes();
    this.value = dot(weights, this.values);
  }

  /** An equation's predictor on each row, at the row's time. */
  predictor(equation: number): Float64Array {
    return this.shift[equation].map((shift, row) => shift + (equation < 2 ? this.#baselines[2 * equation][row] : 0));
  }

  #differentiateRows(): void {
    const { rows, weights, status: [status1, status2] } = this.sample, { values } = this;
    const contribution = this.#contribution, { eta, result } = contribution;
    const [shift1, shift2, shift3] = this.shift, [lower1, upper1, lower2, upper2] = this.#baselines;
    const [g1, g2, g3] = this.#slotScore, [[w11, w12, w13], [, w22, w23], [, , w33]] = this.#slotCurvature;
    for (let row = 0; row < rows; row++) {
      const first = status1[row], second = status2[row], weight = weights[row];
      eta[0] = shift1[row] + lower1[row];
      eta[1] = shift2[row] + lower2[row];
      eta[2] = shift3[row];
      if (first === Status.interval || second === Status.interval) {
        eta[UPPER] = shift1[row] + upper1[row];
        eta[UPPER + 1] = shift2[row] + upper2[row];
        values[row] = contribution.rectangle(first, second);
        this.#storeRectangle(row);
        continue;
      }
      contribution.corner(first, second);
      values[row] = result[0];
      g1[row] = weight * result[1];
      g2[row] = weight * result[2];
      g3[row] = weight * result[3];
      w11[row] = -weight * result[4];
      w12[row] = -weight * result[5];
      w13[row] = -weight * result[6];
      w22[row] = -weight * result[7];
      w23[row] = -weight * result[8];
      w33[row] = -weight * result[9];
    }
  }

  #storeRectangle(row: number): void {
    const { gradient, hessian } = this.#contribution, weight = this.sample.weights[row];
    for (let i = 0; i < SLOTS; i++) {
      this.#slotScore[i][row] = weight * gradient[i];
      for (let j = i; j < SLOTS; j++) this.#slotCurvature[i][j][row] = -weight * hessian[i * SLOTS + j];
    }
  }

  /** The density of an exact time has the factor ∂η/∂t, which depends on the spline alone. */
  #addSlopes(): void {
    const { rows, weights, logWidths, bands, splines, splineCount, status: [status1, status2] } = this.sample,
      { values } = this;
    const [, slopes1, , slopes2] = this.#baselines, [inverse1, inverse2] = this.#work;
    for (let row = 0; row < rows; row++) {
      const exact1 = status1[row] === Status.exact, exact2 = status2[row] === Status.exact;
      inverse1[row] = exact1 ? 1 / slopes1[row] : 0;
      inverse2[row] = exact2 ? 1 / slopes2[row] : 0;
      if (exact1 || exact2) {
        values[row] += logWidths[row] + log((exact1 ? slopes1[row] : 1) * (exact2 ? slopes2[row] : 1));
      }
    }
    for (let margin = 0; margin < splines.length; margin++) {
      const band = 2 * margin + 1, inverse = this.#work[margin];
      bands.addSum(band, weights, inverse, this.splineGradient, 0);
      for (let row = 0; row < rows; row++) inverse[row] *= weights[row] * inverse[row];
      bands.addCross(band, band, inverse, this.splineInformation, splineCount);
    }
  }
}

/** A square table whose entry (j, i) is the very same as (i, j). */
function symmetric<Entry>(size: number, make: (i: number, j: number) => Entry): Entry[][] {
  const table: Entry[][] = [];
  for (let i = 0; i < size; i++) table.push(Array.from({ length: size }, (_, j) => j < i ? table[j][i] : make(i, j)));
  return table;
}
