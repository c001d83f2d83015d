import type { RowFormulas } from "../numeric/autodiff/row_formulas.ts";

import { range } from "../numeric/dense.ts";
import { SCRATCH, type Workspace } from "../numeric/simd/workspace.ts";
import { Status } from "../outcome/times.ts";
import { Contribution, INPUTS, SIDES, UPPER, WELL_CONDITIONED } from "./contribution.ts";
import { CORNER, cornerRows } from "./corner.ts";
import { type Rectangle, rectangleRows } from "./rectangle.ts";
import { AT_ENTRY, type BySlot, RECTANGLE, type RowPass, type RowVectors, strideFor, vectorsOf } from "./row_pass.ts";
import { type Group, type Sample, SLOT, type Tile } from "./sample.ts";

/** A {@link Rectangle}, with the vectors of each corner's run and of the sum's. */
interface PlacedRectangle {
  corners: number[][];
  sum: number[];
  formulas: RowFormulas;
}

const passes = new WeakMap<Sample, TilePass>();

/** The pass over a sample's rows, a tile at a time, in the {@link Workspace}. Rows count from the tile's first. */
export class TilePass {
  /** The places of the vectors, how far apart they stand, and the first place that is left for the caller. */
  readonly at: RowVectors;
  readonly stride: number;
  readonly end: number;

  readonly #sample: Sample;
  #oneRow: Contribution | undefined;
  /** The places of the tile's weights, `order`, `exactRows` and bands, and of the vectors that {@link cornerRows} takes. */
  readonly #weights: number;
  readonly #order: number;
  readonly #exactRows: number;
  readonly #bands: number;
  readonly #corner: number[];
  /** The place of the further vectors that intervals need: ones, the shares kept, and the results of four corners. */
  readonly #spare: number;
  /** By the two statuses, whether the rows are adjacent, and whether η3 is constant. */
  readonly #formulas: (RowFormulas | undefined)[] = Array(4 * SIDES.length ** 2).fill(undefined);
  /** By the two statuses, and whether the rows are adjacent. */
  readonly #sums: (PlacedRectangle | undefined)[] = [];
  #workspace!: Workspace;
  #tile!: Tile;

  private constructor(sample: Sample) {
    const { count, inputs, slotScore, slotCurvature, baselines, sums, values } = vectorsOf(sample);
    const stride = this.stride = strideFor(sample.tiles[0]?.rows ?? 0), place = (i: number) => SCRATCH + i * stride;
    const places = (all: BySlot<number>) => all.map((vector) => vector === undefined ? vector : place(vector));
    const at = this.at = {
      count,
      inputs: inputs.map(place),
      slotScore: places(slotScore),
      slotCurvature: slotCurvature.map(places),
      baselines: places(baselines),
      sums: sums.map((terms) => terms.map(place)),
      values: place(values),
    };
    this.#sample = sample;

    this.#weights = place(count);
    this.#order = place(count + 1);
    this.#exactRows = place(count + 2);
    this.#bands = place(count + 3);
    this.#spare = this.#bands + strideFor(sample.tiles[0]?.bands.room ?? 0);
    const hasIntervals = sample.status.some((own) => own.includes(Status.interval));
    this.end = this.#spare + (hasIntervals ? (2 + 4 * CORNER.SIZE) * stride : 0);
    this.#corner = [...at.inputs.slice(0, SLOT.upper), this.#weights, ...this.#results([0, 1, 2])];
  }

  static of(sample: Sample): TilePass {
    if (!passes.has(sample)) passes.set(sample, new TilePass(sample));
    return passes.get(sample)!;
  }

  /** Turns to a tile. The workspace must reach to `end` or further. */
  load(workspace: Workspace, tile: Tile): void {
    this.#workspace = workspace;
    this.#tile = tile;
    if (workspace.holds === tile) return;
    workspace.holds = tile;
    // A row that lacks a kind of time is never written in that time's vectors.
    workspace.doubles.fill(0, SCRATCH, this.#weights).set(tile.weights, this.#weights);
    workspace.integers.set(tile.order, 2 * this.#order);
    tile.exactRows.forEach((rows, margin) => workspace.integers.set(rows, 2 * this.#exactRows + margin * this.stride));
    tile.bands.load(workspace, this.#bands);
  }

  /** Sets the `inputs` to the offsets and the baselines. The caller adds the covariates, then calls `run`. */
  start(splines: number): void {
    const { rows, bands, offsets } = this.#tile, { inputs, baselines } = this.at, { doubles } = this.#workspace;
    for (let equation = 0; equation < 3; equation++) {
      if (offsets[equation]) doubles.set(offsets[equation]!, inputs[equation]);
      else doubles.fill(0, inputs[equation], inputs[equation] + rows);
    }
    for (let band = 0; band < baselines.length; band++) {
      if (baselines[band]) bands.multiply(band, splines, baselines[band]!);
    }
  }

  /**
   * Returns ℓ, and adds its derivatives in the B-spline coefficients to those of so many parameters. Of `information`,
   * the lower triangle counts.
   */
  run(gradient: number, information: number, size: number): number {
    const { splines, timeSlots } = this.#sample, { rows, bands, entries, totalLogWidth } = this.#tile;
    const { slotScore, slotCurvature, sums, values } = this.at, workspace = this.#workspace;
    this.#differentiateRows();
    if (entries[0] || entries[1]) this.#divideByEntry();
    const logSlopes = this.#slopes(0) + this.#slopes(1);
    for (let i = 0; i < sums.length; i++) {
      const terms = sums[i];
      workspace.doubles.copyWithin(terms[0], terms[1], terms[1] + rows);
      for (let k = 2; k < terms.length; k++) workspace.addScaled(1, terms[k], rows, terms[0]);
    }

    for (let i = 0; i < timeSlots.length; i++) {
      const a = timeSlots[i];
      bands.addSquare(a.band, slotScore[a.slot]!, slotCurvature[a.slot][a.slot]!, gradient, information, size);
      for (let j = i + 1; j < timeSlots.length; j++) {
        const b = timeSlots[j], curvature = slotCurvature[a.slot][b.slot];
        if (!curvature) continue;
        bands.addCross(b.band, a.band, curvature, information, size);
        if (splines[a.margin].start === splines[b.margin].start) {
          bands.addCross(a.band, b.band, curvature, information, size);
        }
      }
    }
    return workspace.dot(this.#weights, values, rows) + totalLogWidth + logSlopes;
  }

  /** Copies the tile's vectors out of the workspace. */
  save({ storage }: RowPass): void {
    const { doubles } = this.#workspace, { from, rows } = this.#tile, { stride } = this;
    if (rows === this.#sample.rows) return storage.set(doubles.subarray(SCRATCH, this.#weights));
    for (let at = SCRATCH, to = from; at < this.#weights; at += stride, to += storage.length / this.at.count) {
      storage.set(doubles.subarray(at, at + rows), to);
    }
  }

  /** Copies them back. */
  restore({ storage }: RowPass): void {
    const { doubles } = this.#workspace, { from, rows } = this.#tile, { stride } = this;
    if (rows === this.#sample.rows) return doubles.set(storage, SCRATCH);
    for (let to = SCRATCH, at = from; to < this.#weights; to += stride, at += storage.length / this.at.count) {
      doubles.set(storage.subarray(at, at + rows), to);
    }
  }

  /** For narrow rectangles and delayed entry, which are worked out a row at a time. */
  get #contribution(): Contribution {
    return this.#oneRow ??= new Contribution(this.#sample.links, this.#sample.copula);
  }

  /** The places of a row's log-likelihood, and of its derivatives in these inputs of a contribution. */
  #results(inputs: number[]): number[] {
    const { values, slotScore, slotCurvature } = this.at, slots = inputs.map((input) => RECTANGLE[input]);
    return [
      values,
      ...slots.map((slot) => slotScore[slot]!),
      ...slots.flatMap((slot, i) => slots.slice(i).map((other) => slotCurvature[slot][other]!)),
    ];
  }

  #differentiateRows(): void {
    const { rows, groups } = this.#tile, { links, copula } = this.#sample, workspace = this.#workspace;
    const isConstant = workspace.isConstant(this.at.inputs[2], rows);
    for (let i = 0; i < groups.length; i++) {
      const { first, second, from, count, isAdjacent } = groups[i];
      const key = 4 * (first * SIDES.length + second) + 2 * Number(isAdjacent) + Number(isConstant);
      const corner = this.#formulas[key] ??= cornerRows(links, copula, [SIDES[first], SIDES[second]], {
        constant: isConstant ? 2 : undefined,
        isAdjacent,
      });
      if (first === Status.interval || second === Status.interval) this.#rectangles(groups[i], corner);
      else corner.run(workspace, 2 * this.#order + from, count, this.#corner);
    }
  }

  #rectangles({ first, second, from, count, isAdjacent }: Group, corner: RowFormulas): void {
    const workspace = this.#workspace, { doubles } = workspace, { rows, order } = this.#tile;
    const list = 2 * this.#order + from, ones = this.#spare, kept = ones + this.stride;
    const { corners, sum, formulas } = this.#sums[2 * (first * SIDES.length + second) + Number(isAdjacent)] ??= this
      .#placed(rectangleRows(first === Status.interval, second === Status.interval, isAdjacent));
    doubles.fill(1, ones, ones + rows);
    for (const vectors of corners) corner.run(workspace, list, count, vectors);
    formulas.run(workspace, list, count, sum);
    for (let k = from; k < from + count; k++) {
      if (!(doubles[kept + order[k]] >= WELL_CONDITIONED)) this.#rectangle(order[k], first, second);
    }
  }

  #placed({ corners, inputs, formulas }: Rectangle): PlacedRectangle {
    const spare = (index: number) => this.#spare + index * this.stride;
    const results = corners.map((_, k) => range(0, CORNER.SIZE).map((i) => spare(2 + k * CORNER.SIZE + i)));
    const baselines = (margins: number[]) => margins.map((input) => this.at.inputs[RECTANGLE[input]]);
    return {
      corners: corners.map((own, k) => [...this.at.inputs.slice(0, 3), ...baselines(own), spare(0), ...results[k]]),
      sum: [...results.flat(), this.#weights, ...this.#results(inputs), spare(1)],
      formulas,
    };
  }

  /** One row, with care for the digits that a difference of corners loses. */
  #rectangle(row: number, first: number, second: number): void {
    const { doubles } = this.#workspace, { inputs, slotScore, slotCurvature, values } = this.at;
    const contribution = this.#contribution,
      { eta, gradient, hessian } = contribution,
      weight = this.#tile.weights[row];
    eta[2] = doubles[inputs[2] + row];
    for (let margin = 0; margin < 2; margin++) {
      const linear = doubles[inputs[margin] + row];
      eta[margin] = linear + doubles[inputs[SLOT.time + margin] + row];
      eta[UPPER + margin] = linear + doubles[inputs[SLOT.upper + margin] + row];
    }
    doubles[values + row] = contribution.rectangle(first, second);
    // Time-varying effects can reverse an interval, and two reversed ones would make a positive probability.
    if (first === Status.interval && eta[UPPER] < eta[0]) doubles[values + row] = NaN;
    for (let i = 0; i < INPUTS; i++) {
      const score = slotScore[RECTANGLE[i]], curvatures = slotCurvature[RECTANGLE[i]];
      if (!score) continue;
      doubles[score + row] = weight * gradient[i];
      for (let j = i; j < INPUTS; j++) {
        const curvature = curvatures[RECTANGLE[j]];
        if (curvature) doubles[curvature + row] = -weight * hessian[i * INPUTS + j];
      }
    }
  }

  /** A row with delayed entry is in the data only because its times lie after entry: it is divided by that corner. */
  #divideByEntry(): void {
    const { rows, weights, entries: [entry1, entry2] } = this.#tile, { doubles } = this.#workspace;
    const { inputs, slotScore, slotCurvature, values } = this.at;
    const contribution = this.#contribution, { eta, result } = contribution;
    for (let row = 0; row < rows; row++) {
      const first = entry1?.[row], second = entry2?.[row], weight = weights[row];
      if (!first && !second) continue;
      eta[0] = doubles[inputs[0] + row] + doubles[inputs[SLOT.entry] + row];
      eta[1] = doubles[inputs[1] + row] + doubles[inputs[SLOT.entry + 1] + row];
      eta[2] = doubles[inputs[2] + row];
      contribution.corner(first ? Status.right : Status.unobserved, second ? Status.right : Status.unobserved);
      doubles[values + row] -= result[0];
      // η3 is a slot of the numerator too, so its derivatives are added to.
      for (let i = 0, next = 4; i < 3; i++) {
        const score = slotScore[AT_ENTRY[i]];
        if (score) doubles[score + row] = (i === 2 ? doubles[score + row] : 0) - weight * result[1 + i];
        for (let j = i; j < 3; j++, next++) {
          const curvature = slotCurvature[AT_ENTRY[i]][AT_ENTRY[j]];
          if (curvature) doubles[curvature + row] = (i === 2 ? doubles[curvature + row] : 0) + weight * result[next];
        }
      }
    }
  }

  /**
   * The density of an exact time has the factor ∂η/∂t. Sets its derivatives, and returns what it adds to ℓ: NaN where
   * a time-varying effect makes it negative.
   */
  #slopes(margin: number): number {
    const { exactRows } = this.#tile, { inputs, slotScore, slotCurvature } = this.at, slot = SLOT.slope + margin;
    if (exactRows[margin].length === 0) return 0;
    return this.#workspace.kernels.logSlopes(
      8 * this.#exactRows + 4 * margin * this.stride,
      exactRows[margin].length,
      8 * this.#weights,
      8 * inputs[slot],
      8 * slotScore[slot]!,
      8 * slotCurvature[slot][slot]!,
    );
  }
}
