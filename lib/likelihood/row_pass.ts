import { dot } from "../numeric/dense.ts";
import { log } from "../numeric/elementary.ts";
import { Status } from "../outcome/times.ts";
import { Contribution, INPUTS, UPPER } from "./contribution.ts";
import { type Sample, SLOT } from "./sample.ts";

/** One vector over the rows for each {@link SLOT}, or none where it would be 0 throughout. */
export type BySlot = (Float64Array | undefined)[];

/** The slots that a row's rectangle is a function of, in the order of its inputs, and those of its corner at entry. */
const RECTANGLE = [SLOT.time, SLOT.time + 1, 2, SLOT.upper, SLOT.upper + 1];
const AT_ENTRY = [SLOT.entry, SLOT.entry + 1, 2];

/**
 * One pass over a sample's rows: the log-likelihood, its derivatives in the B-spline coefficients, and each row's
 * derivatives in its slots, from which those in any covariate's coefficient follow by inner products.
 */
export class RowPass {
  value: number = NaN;
  /** By slot. For an equation, what its covariates add to η; for one of a row's times, the part that changes with time. */
  readonly inputs: Float64Array[];
  /** By equation and row: ∂ℓ/∂η, times the row's weight. */
  readonly score: Float64Array[];
  /** By two equations and row: −∂²ℓ/∂η∂η′, times the row's weight. */
  readonly curvature: Float64Array[][];
  /** The same for all slots. */
  readonly slotScore: BySlot = Array(SLOT.COUNT).fill(undefined);
  readonly slotCurvature: BySlot[] = this.slotScore.map(() => this.slotScore.slice());
  readonly splineGradient: Float64Array;
  /** Only the upper triangle is meaningful. */
  readonly splineInformation: Float64Array;

  readonly #contribution: Contribution;
  /** By band: its B-splines times the coefficients. */
  readonly #baselines: Float64Array[] = [];
  /** Derivatives in a margin's linear predictor are sums over the row's times: the sum, then its terms. */
  readonly #sums: [Float64Array, Float64Array[]][] = [];
  /** Each row's log-likelihood. The logs of the slopes are left out until someone asks for single rows. */
  readonly #values: Float64Array;
  #hasSlopes = false;
  #storage = new Float64Array(0);
  #used = 0;

  constructor(readonly sample: Sample) {
    const { splineCount, timeSlots } = sample, { slotScore, slotCurvature } = this;
    const has = (slot: number) => slot === 2 || timeSlots.some((one) => one.slot === slot);
    const set = (a: number, b: number, vector?: Float64Array) => slotCurvature[a][b] = slotCurvature[b][a] = vector;
    const groups = [
      RECTANGLE.filter((slot, i) => i < UPPER || has(slot)),
      ...[AT_ENTRY, [SLOT.slope], [SLOT.slope + 1]].map((group) => group.filter(has)),
    ];
    for (const group of groups) {
      for (const a of group) {
        slotScore[a] ??= this.#vector();
        for (const b of group) set(a, b, slotCurvature[a][b] ?? this.#vector());
      }
    }
    for (const margin of [0, 1]) {
      const overTimes = (all: BySlot) => this.#sum([SLOT.time, SLOT.upper, SLOT.entry].map((at) => all[at + margin]));
      slotScore[margin] = overTimes(slotScore);
      for (let slot = 2; slot < SLOT.slope; slot++) set(margin, slot, overTimes(slotCurvature[slot]));
      for (let other = 0; other <= margin; other++) set(margin, other, overTimes(slotCurvature[other]));
    }
    this.score = slotScore.slice(0, 3) as Float64Array[];
    this.curvature = slotCurvature.slice(0, 3).map((row) => row.slice(0, 3) as Float64Array[]);

    const unused = this.#vector();
    this.inputs = slotScore.map((_, slot) => slot < 3 ? this.#vector() : unused);
    for (const { slot, band } of timeSlots) this.inputs[slot] = this.#baselines[band] ??= this.#vector();
    this.#values = this.#vector();
    this.splineGradient = new Float64Array(splineCount);
    this.splineInformation = new Float64Array(splineCount * splineCount);
    this.#contribution = new Contribution(sample.links, sample.copula);
  }

  /** Sets the `inputs` to the offsets and the baselines. The caller adds the covariates, then calls `run`. */
  start(splines: Float64Array): void {
    const { bands, offsets } = this.sample;
    for (let equation = 0; equation < 3; equation++) {
      if (offsets[equation]) this.inputs[equation].set(offsets[equation]!);
      else this.inputs[equation].fill(0);
    }
    this.#baselines.forEach((baseline, band) => bands.multiply(band, splines, baseline));
  }

  run(): void {
    const { bands, weights, splines, splineCount, timeSlots } = this.sample,
      { splineGradient, splineInformation } = this;
    this.#differentiateRows();
    if (this.sample.entries.some((entry) => entry)) this.#divideByEntry();
    this.#hasSlopes = false;
    this.value = dot(weights, this.#values) + this.sample.totalLogWidth + this.#slopes(0) + this.#slopes(1);
    for (const [sum, terms] of this.#sums) {
      sum.set(terms[0]);
      for (let k = 1; k < terms.length; k++) {
        for (let row = 0, term = terms[k]; row < sum.length; row++) sum[row] += term[row];
      }
    }

    splineGradient.fill(0);
    splineInformation.fill(0);
    for (let i = 0; i < timeSlots.length; i++) {
      const a = timeSlots[i];
      bands.addSum(a.band, this.slotScore[a.slot]!, undefined, splineGradient, 0);
      for (let j = i; j < timeSlots.length; j++) {
        const b = timeSlots[j], curvature = this.slotCurvature[a.slot][b.slot];
        const mirrored = j > i && splines[a.margin].start === splines[b.margin].start;
        if (curvature) bands.addCross(a.band, b.band, curvature, splineInformation, splineCount, mirrored);
      }
    }
  }

  /** Each row's log-likelihood, unweighted. */
  get values(): Float64Array {
    const values = this.#values, { exactRows, logWidths } = this.sample;
    if (this.#hasSlopes) return values;
    this.#hasSlopes = true;
    exactRows.forEach((rows, margin) =>
      rows.forEach((row) => values[row] += log(this.inputs[SLOT.slope + margin][row]))
    );
    logWidths.forEach((logWidth, row) => values[row] += logWidth);
    return values;
  }

  /** An equation's η on each row, at the row's time. */
  predictor(equation: number): Float64Array {
    const { inputs } = this;
    return inputs[equation].map((own, row) => own + (equation < 2 ? inputs[SLOT.time + equation][row] : 0));
  }

  #differentiateRows(): void {
    const { rows, weights, status: [status1, status2] } = this.sample, values = this.#values;
    const contribution = this.#contribution, { eta, result } = contribution;
    const [linear1, linear2, linear3, lower1, lower2, upper1, upper2] = this.inputs;
    const [, , g3, g1, g2] = this.slotScore as Float64Array[];
    const [, , [, , w33], [, , w13, w11, w12], [, , w23, , w22]] = this.slotCurvature as Float64Array[][];
    for (let row = 0; row < rows; row++) {
      const first = status1[row], second = status2[row], weight = weights[row];
      eta[0] = linear1[row] + lower1[row];
      eta[1] = linear2[row] + lower2[row];
      eta[2] = linear3[row];
      if (first === Status.interval || second === Status.interval) {
        eta[UPPER] = linear1[row] + upper1[row];
        eta[UPPER + 1] = linear2[row] + upper2[row];
        values[row] = contribution.rectangle(first, second);
        // Time-varying effects can reverse an interval, and two reversed ones would make a positive probability.
        if (first === Status.interval && eta[UPPER] < eta[0]) values[row] = NaN;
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
    for (let i = 0; i < INPUTS; i++) {
      const score = this.slotScore[RECTANGLE[i]], curvatures = this.slotCurvature[RECTANGLE[i]];
      if (!score) continue;
      score[row] = weight * gradient[i];
      for (let j = i; j < INPUTS; j++) {
        const curvature = curvatures[RECTANGLE[j]];
        if (curvature) curvature[row] = -weight * hessian[i * INPUTS + j];
      }
    }
  }

  /** A row with delayed entry is in the data only because its times lie after entry: it is divided by that corner. */
  #divideByEntry(): void {
    const { rows, weights, entries: [entry1, entry2] } = this.sample, { inputs, slotScore, slotCurvature } = this;
    const contribution = this.#contribution, { eta, result } = contribution;
    for (let row = 0; row < rows; row++) {
      const first = entry1?.[row], second = entry2?.[row], weight = weights[row];
      if (!first && !second) continue;
      eta[0] = inputs[0][row] + inputs[SLOT.entry][row];
      eta[1] = inputs[1][row] + inputs[SLOT.entry + 1][row];
      eta[2] = inputs[2][row];
      contribution.corner(first ? Status.right : Status.unobserved, second ? Status.right : Status.unobserved);
      this.#values[row] -= result[0];
      // η3 is a slot of the numerator too, so its derivatives are added to.
      for (let i = 0, next = 4; i < 3; i++) {
        const score = slotScore[AT_ENTRY[i]];
        if (score) score[row] = (i === 2 ? score[row] : 0) - weight * result[1 + i];
        for (let j = i; j < 3; j++, next++) {
          const curvature = slotCurvature[AT_ENTRY[i]][AT_ENTRY[j]];
          if (curvature) curvature[row] = (i === 2 ? curvature[row] : 0) + weight * result[next];
        }
      }
    }
  }

  /**
   * The density of an exact time has the factor ∂η/∂t. Sets its derivatives, and returns what it adds to ℓ: NaN where
   * a time-varying effect makes it negative.
   */
  #slopes(margin: number): number {
    const { weights, exactRows } = this.sample, rows = exactRows[margin], slot = SLOT.slope + margin;
    const slopes = this.inputs[slot], score = this.slotScore[slot]!, curvature = this.slotCurvature[slot][slot]!;
    let sum = 0, product = 1;
    for (let k = 0; k < rows.length; k++) {
      const row = rows[k], slope = slopes[row], weight = weights[row], inverse = 1 / slope;
      curvature[row] = (score[row] = weight * inverse) * inverse;
      // One log serves many rows of weight 1, while their product is far from overflow.
      const next = product * slope;
      if (weight === 1 && next > 1e-200 && next < 1e200) product = next;
      else if (weight !== 1) sum += weight * log(slope);
      else {
        sum += Math.log(product) + Math.log(slope);
        product = 1;
      }
    }
    return sum + Math.log(product);
  }

  /** Zeros over the rows. Typed arrays are slow to make, so they are cut from larger ones. */
  #vector(): Float64Array {
    const { rows } = this.sample;
    if (this.#used + rows > this.#storage.length) [this.#storage, this.#used] = [new Float64Array(24 * rows), 0];
    return this.#storage.subarray(this.#used, this.#used += rows);
  }

  #sum(given: BySlot): Float64Array | undefined {
    const terms = given.filter((term) => term !== undefined);
    if (terms.length < 2) return terms.at(0);
    this.#sums.push([this.#vector(), terms]);
    return this.#sums.at(-1)![0];
  }
}
