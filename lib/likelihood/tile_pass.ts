import { range } from "../numeric/dense.ts";
import { SCRATCH, type Workspace } from "../numeric/simd/workspace.ts";
import { Status } from "../outcome/times.ts";
import { DEPENDENCE } from "./problem.ts";
import { type Places, RowDerivatives, SPARE_VECTORS } from "./row_derivatives.ts";
import { type BySlot, type RowPass, strideFor, vectorsOf } from "./row_pass.ts";
import { type Sample, SLOT, type Tile } from "./sample.ts";

/** The pass over a sample's rows, a tile at a time, in the {@link Workspace}. Rows count from the tile's first. */
export class TilePass {
  readonly at: Places;
  /** The first place that is left for the caller. */
  readonly end: number;

  readonly #sample: Sample;
  readonly #rows: RowDerivatives;
  readonly #bandsAt: number;
  /** The vectors that may differ from 0. One margin alone has no derivatives in another's slots. */
  readonly #used: number[];
  #workspace!: Workspace;
  #tile!: Tile;

  constructor(sample: Sample) {
    const { count, inputs, slotScore, slotCurvature, baselines, sums, values } = vectorsOf(sample);
    const stride = strideFor(sample.tiles[0]?.rows ?? 0), place = (i: number) => SCRATCH + i * stride;
    const places = (all: BySlot<number>) => all.map((vector) => vector === undefined ? vector : place(vector));
    const spare = sample.status.some((own) => own.includes(Status.interval)) ? SPARE_VECTORS : 0;
    this.at = {
      count,
      inputs: inputs.map(place),
      slotScore: places(slotScore),
      slotCurvature: slotCurvature.map(places),
      baselines: places(baselines),
      sums: sums.map((terms) => terms.map(place)),
      values: place(values),
      stride,
      weights: place(count),
      order: place(count + 1),
      exactRows: place(count + 2),
      spare: place(count + 3),
    };
    const absent = sample.splines.length > 1 ? [] : [SLOT.time + 1, DEPENDENCE];
    const unused = absent.flatMap((slot) => [slotScore[slot], ...slotCurvature[slot]]);
    this.#used = range(0, count).filter((vector) => !unused.includes(vector));
    this.#sample = sample;
    this.#rows = new RowDerivatives(sample, this.at);
    this.#bandsAt = place(count + 3 + spare);
    this.end = this.#bandsAt + strideFor(sample.tiles[0]?.bands.room ?? 0);
  }

  /** Turns to a tile. The workspace must reach to `end` or further. */
  load(workspace: Workspace, tile: Tile): void {
    this.#workspace = workspace;
    this.#tile = tile;
    if (workspace.holds === tile) return;
    workspace.holds = tile;
    const { weights, order, exactRows, stride } = this.at;
    workspace.doubles.fill(0, SCRATCH, weights).set(tile.weights, weights);
    workspace.integers.set(tile.order, 2 * order);
    tile.exactRows.forEach((rows, margin) => workspace.integers.set(rows, 2 * exactRows + margin * stride));
    tile.bands.load(workspace, this.#bandsAt);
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
    const { splines, timeSlots } = this.#sample, { rows, bands } = this.#tile;
    const { slotScore, slotCurvature, sums } = this.at, workspace = this.#workspace;
    const value = this.#rows.run(workspace, this.#tile);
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
    return value;
  }

  /** Copies the tile's vectors out of the workspace. */
  save({ storage }: RowPass): void {
    const { doubles } = this.#workspace, { from, rows } = this.#tile, { stride, count, weights: end } = this.at;
    if (rows === this.#sample.rows) return storage.set(doubles.subarray(SCRATCH, end));
    for (const vector of this.#used) {
      const at = SCRATCH + vector * stride;
      storage.set(doubles.subarray(at, at + rows), from + vector * storage.length / count);
    }
  }

  /** Copies the derivatives back. They come before the `values`. */
  restore({ storage }: RowPass): void {
    const { doubles } = this.#workspace, { from, rows } = this.#tile, { stride, count, values: end } = this.at;
    if (rows === this.#sample.rows) return doubles.set(storage.subarray(0, end - SCRATCH), SCRATCH);
    for (let to = SCRATCH, at = from; to < end; to += stride, at += storage.length / count) {
      doubles.set(storage.subarray(at, at + rows), to);
    }
  }
}
