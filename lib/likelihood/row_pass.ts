import { dot } from "../numeric/dense.ts";
import { log } from "../numeric/elementary.ts";
import { Status } from "../outcome/times.ts";
import { Contribution, INPUTS, UPPER } from "./contribution.ts";
import { type Sample, SLOT, type Tile } from "./sample.ts";

/** One vector over the rows for each {@link SLOT}, or none where it would be 0 throughout. */
export type BySlot = (Float64Array | undefined)[];

/** The slots that a row's rectangle is a function of, in the order of its inputs, and those of its corner at entry. */
const RECTANGLE = [SLOT.time, SLOT.time + 1, 2, SLOT.upper, SLOT.upper + 1];
const AT_ENTRY = [SLOT.entry, SLOT.entry + 1, 2];

/** What a pass holds for each row. */
interface RowVectors {
  /** By slot. For an equation, what its covariates add to η; for one of a row's times, the part that changes with time. */
  inputs: Float64Array[];
  /** By slot: ∂ℓ/∂slot. By two slots: −∂²ℓ/∂slot∂slot′. Both times the row's weight. */
  slotScore: BySlot;
  slotCurvature: BySlot[];
  /** By band: its B-splines times the coefficients. These are among the `inputs`. */
  baselines: Float64Array[];
  /** Derivatives in a margin's linear predictor are sums over the row's times: the sum, then its terms. */
  sums: Float64Array[][];
  /** The log-likelihood, unweighted. */
  values: Float64Array;
}

/**
 * One pass over a sample's rows: the log-likelihood, and each row's derivatives in its slots, from which those in any
 * coefficient follow by inner products. The work is done by its `tiles`, which see their own parts of its vectors.
 */
export class RowPass {
  value: number = NaN;
  /** By equation and row: ∂ℓ/∂η, times the row's weight. */
  readonly score: Float64Array[];
  /** By two equations and row: −∂²ℓ/∂η∂η′, times the row's weight. */
  readonly curvature: Float64Array[][];
  /** See {@link RowVectors}. */
  readonly inputs: Float64Array[];
  readonly slotScore: BySlot;
  readonly slotCurvature: BySlot[];
  readonly tiles: TilePass[];
  readonly #values: Float64Array;

  constructor(readonly sample: Sample) {
    const all = vectorsFor(sample), contribution = new Contribution(sample.links, sample.copula), { tiles } = sample;
    [this.inputs, this.slotScore, this.slotCurvature] = [all.inputs, all.slotScore, all.slotCurvature];
    this.#values = all.values;
    this.score = all.slotScore.slice(0, 3) as Float64Array[];
    this.curvature = all.slotCurvature.slice(0, 3).map((row) => row.slice(0, 3) as Float64Array[]);
    this.tiles = tiles.map((tile) =>
      new TilePass(sample, tile, tiles.length > 1 ? within(all, tile) : all, contribution)
    );
  }

  /** Each row's log-likelihood, unweighted. */
  get values(): Float64Array {
    for (const tile of this.tiles) tile.completeValues();
    return this.#values;
  }

  /** An equation's η on each row, at the row's time. */
  predictor(equation: number): Float64Array {
    const { inputs } = this;
    return inputs[equation].map((own, row) => own + (equation < 2 ? inputs[SLOT.time + equation][row] : 0));
  }
}

function vectorsFor({ rows, timeSlots }: Sample): RowVectors {
  // Typed arrays are slow to make, so vectors are cut from larger ones. An ordinary model needs only the first.
  let storage = new Float64Array(0), used = 0;
  const vector = (): Float64Array => {
    if (used + rows > storage.length) [storage, used] = [new Float64Array(24 * rows), 0];
    return storage.subarray(used, used += rows);
  };
  const slotScore: BySlot = Array(SLOT.COUNT).fill(undefined), slotCurvature = slotScore.map(() => slotScore.slice());
  const has = (slot: number) => slot === 2 || timeSlots.some((one) => one.slot === slot);
  const set = (a: number, b: number, own?: Float64Array) => slotCurvature[a][b] = slotCurvature[b][a] = own;
  const groups = [
    RECTANGLE.filter((slot, i) => i < UPPER || has(slot)),
    ...[AT_ENTRY, [SLOT.slope], [SLOT.slope + 1]].map((group) => group.filter(has)),
  ];
  for (const group of groups) {
    for (const a of group) {
      slotScore[a] ??= vector();
      for (const b of group) set(a, b, slotCurvature[a][b] ?? vector());
    }
  }

  const sums: Float64Array[][] = [];
  for (const margin of [0, 1]) {
    const overTimes = (all: BySlot) => {
      const terms = [SLOT.time, SLOT.upper, SLOT.entry].map((at) => all[at + margin]).filter((term) =>
        term !== undefined
      );
      if (terms.length < 2) return terms.at(0);
      sums.push([vector(), ...terms]);
      return sums.at(-1)![0];
    };
    slotScore[margin] = overTimes(slotScore);
    for (let slot = 2; slot < SLOT.slope; slot++) set(margin, slot, overTimes(slotCurvature[slot]));
    for (let other = 0; other <= margin; other++) set(margin, other, overTimes(slotCurvature[other]));
  }

  const zeros = vector(),
    inputs = slotScore.map((_, slot) => slot < 3 ? vector() : zeros),
    baselines: Float64Array[] = [];
  for (const { slot, band } of timeSlots) inputs[slot] = baselines[band] ??= vector();
  return { inputs, slotScore, slotCurvature, baselines, sums, values: vector() };
}

function within(
  { inputs, slotScore, slotCurvature, baselines, sums, values }: RowVectors,
  { from, rows }: Tile,
): RowVectors {
  const cut = <All extends BySlot>(all: All) => all.map((vector) => vector?.subarray(from, from + rows)) as All;
  return {
    inputs: cut(inputs),
    slotScore: cut(slotScore),
    slotCurvature: slotCurvature.map(cut),
    baselines: cut(baselines),
    sums: sums.map(cut),
    values: cut([values])[0],
  };
}

/** The pass over one tile. Rows count from the tile's first. */
export class TilePass {
  readonly #contribution: Contribution;
  /** Whether the rows' `values` hold the logs of their slopes, which only the total needs as a rule. */
  #isComplete = false;

  constructor(readonly sample: Sample, readonly tile: Tile, readonly vectors: RowVectors, contribution: Contribution) {
    this.#contribution = contribution;
  }

  /** Sets the `inputs` to the offsets and the baselines. The caller adds the covariates, then calls `run`. */
  start(splines: Float64Array): void {
    const { bands, offsets } = this.tile, { inputs, baselines } = this.vectors;
    for (let equation = 0; equation < 3; equation++) {
      if (offsets[equation]) inputs[equation].set(offsets[equation]!);
      else inputs[equation].fill(0);
    }
    for (let band = 0; band < baselines.length; band++) {
      if (baselines[band]) bands.multiply(band, splines, baselines[band]);
    }
  }

  /** Returns ℓ, and adds its derivatives in the B-spline coefficients: of `information`, the upper triangle counts. */
  run(gradient: Float64Array, information: Float64Array): number {
    const { splines, timeSlots } = this.sample, { bands, weights, totalLogWidth } = this.tile;
    const { slotScore, slotCurvature, sums, values } = this.vectors;
    this.#differentiateRows();
    if (this.tile.entries.some(Boolean)) this.#divideByEntry();
    const logSlopes = this.#slopes(0) + this.#slopes(1);
    this.#isComplete = false;
    for (const terms of sums) {
      const sum = terms[0];
      sum.set(terms[1]);
      for (let k = 2; k < terms.length; k++) {
        for (let row = 0, term = terms[k]; row < sum.length; row++) sum[row] += term[row];
      }
    }

    for (let i = 0; i < timeSlots.length; i++) {
      const a = timeSlots[i];
      bands.addSum(a.band, slotScore[a.slot]!, undefined, gradient, 0);
      for (let j = i; j < timeSlots.length; j++) {
        const b = timeSlots[j], curvature = slotCurvature[a.slot][b.slot];
        const mirrored = j > i && splines[a.margin].start === splines[b.margin].start;
        if (curvature) bands.addCross(a.band, b.band, curvature, information, gradient.length, mirrored);
      }
    }
    return dot(weights, values) + totalLogWidth + logSlopes;
  }

  completeValues(): void {
    if (this.#isComplete) return;
    this.#isComplete = true;
    const { values, inputs } = this.vectors, { exactRows, logWidths } = this.tile;
    exactRows.forEach((rows, margin) => rows.forEach((row) => values[row] += log(inputs[SLOT.slope + margin][row])));
    logWidths.forEach((logWidth, row) => values[row] += logWidth);
  }

  #differentiateRows(): void {
    const { rows, weights, status: [status1, status2] } = this.tile, { values } = this.vectors;
    const contribution = this.#contribution, { eta, result } = contribution;
    const [linear1, linear2, linear3, lower1, lower2, upper1, upper2] = this.vectors.inputs;
    const [, , g3, g1, g2] = this.vectors.slotScore as Float64Array[];
    const [, , [, , w33], [, , w13, w11, w12], [, , w23, , w22]] = this.vectors.slotCurvature as Float64Array[][];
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
    const { gradient, hessian } = this.#contribution, weight = this.tile.weights[row];
    for (let i = 0; i < INPUTS; i++) {
      const score = this.vectors.slotScore[RECTANGLE[i]], curvatures = this.vectors.slotCurvature[RECTANGLE[i]];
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
    const { rows, weights, entries: [entry1, entry2] } = this.tile,
      { inputs, slotScore, slotCurvature, values } = this.vectors;
    const contribution = this.#contribution, { eta, result } = contribution;
    for (let row = 0; row < rows; row++) {
      const first = entry1?.[row], second = entry2?.[row], weight = weights[row];
      if (!first && !second) continue;
      eta[0] = inputs[0][row] + inputs[SLOT.entry][row];
      eta[1] = inputs[1][row] + inputs[SLOT.entry + 1][row];
      eta[2] = inputs[2][row];
      contribution.corner(first ? Status.right : Status.unobserved, second ? Status.right : Status.unobserved);
      values[row] -= result[0];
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
    const { weights, exactRows } = this.tile, rows = exactRows[margin], slot = SLOT.slope + margin;
    const slopes = this.vectors.inputs[slot],
      score = this.vectors.slotScore[slot]!,
      curvature = this.vectors.slotCurvature[slot][slot]!;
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
}
