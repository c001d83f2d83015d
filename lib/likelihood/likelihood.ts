import { rowsWhere } from "../columns/factors.ts";
import { dot, dotAt } from "../numeric/dense.ts";
import type { Objective } from "../numeric/trust_region.ts";
import { expand, type MonotoneBlock, pullBack, pushForward } from "./monotone.ts";
import { addPenalties, type Penalty, subtractPull } from "./penalty.ts";
import type { EquationColumn } from "./problem.ts";
import { type BySlot, RowPass, type TilePass } from "./row_pass.ts";
import type { Sample, Tile } from "./sample.ts";

/** What one unit of a coefficient adds to one slot of each row. */
export interface Part {
  slot: number;
  values: Float64Array;
  /** Whether the values are mostly 0, as a level's indicator is. They must not change then. */
  isSparse?: boolean;
}

/** A part within one tile. `support` lists the rows where a sparse one is not 0. */
interface TilePart {
  slot: number;
  values: Float64Array;
  support: Int32Array | undefined;
}

/** What one parameter multiplies. The dependence equation's intercept is a column of ones. */
export interface ModelColumn extends EquationColumn {
  /** In place of `values` in the equation's linear predictor: for a column that is sparse, shared or varies with time. */
  parts?: Part[];
}

/** The column `values` · f(t) in a margin. `factor` gives f at a time, or its slope. */
export function timeVarying(
  { timeSlots }: Sample,
  equation: number,
  values: Float64Array,
  factor: (time: number, slope: boolean) => number,
): Required<ModelColumn> {
  const parts = timeSlots.filter(({ margin }) => margin === equation).map(({ slot, isSlope, timeOf }) => (
    { slot, values: values.map((value, row) => value && timeOf(row) && value * factor(timeOf(row), isSlope)) }
  ));
  return { equation, values, parts };
}

/**
 * The penalised log-likelihood ℓ − ½ δ′Sδ with its exact derivatives. The parameters δ are each baseline's
 * {@link MonotoneBlock}, then one for each column.
 */
export class Likelihood implements Objective {
  readonly size: number;
  readonly gradient: Float64Array;
  readonly information: Float64Array;
  /** The B-spline coefficients, and the increments between them, at the last point. */
  readonly splines: Float64Array;
  readonly increments: Float64Array;

  /** By tile and column. */
  readonly #parts: TilePart[][][];
  /** ℓ's derivatives in the B-spline coefficients and the columns' coefficients. */
  readonly #linearGradient: Float64Array;
  readonly #linearInformation: Float64Array;
  readonly #weighted: Float64Array;
  #pass?: RowPass;

  constructor(
    readonly sample: Sample,
    readonly columns: readonly ModelColumn[],
    readonly penalties: Penalty[],
    readonly blocks: Sample["blocks"] = sample.blocks,
  ) {
    const size = this.size = sample.splineCount + columns.length;
    this.#parts = sample.tiles.map((tile) => columns.map((column) => partsWithin(column, tile)));
    this.splines = new Float64Array(sample.splineCount);
    this.increments = new Float64Array(sample.splineCount);
    this.gradient = new Float64Array(size);
    this.information = new Float64Array(size * size);
    this.#linearGradient = new Float64Array(size);
    this.#linearInformation = new Float64Array(size * size);
    this.#weighted = new Float64Array(sample.tiles[0]?.rows ?? 0);
  }

  /** The rows at the last point given to `evaluate`. */
  get pass(): RowPass {
    return this.#pass ??= new RowPass(this.sample);
  }

  /** With the same sample, penalties and λ, and further columns, whose parameters come last. */
  extended(added: readonly ModelColumn[]): Likelihood {
    return new Likelihood(this.sample, [...this.columns, ...added], this.penalties, this.blocks);
  }

  evaluate(point: Float64Array): number {
    const { pass } = this, { splineCount } = this.sample;
    const gradient = this.#linearGradient.fill(0), information = this.#linearInformation.fill(0);
    for (const block of this.blocks) expand(block, point, this.splines, this.increments);
    pass.value = 0;
    for (let t = 0; t < pass.tiles.length; t++) {
      const tile = pass.tiles[t], all = this.#parts[t];
      tile.start(this.splines);
      for (let c = 0; c < all.length; c++) {
        for (const part of all[c]) addPart(tile.vectors.inputs[part.slot], point[splineCount + c], part);
      }
      pass.value += tile.run(gradient, information);
      this.#addColumns(tile, all, splineCount);
    }
    copyUpperTriangle(information, this.size, splineCount, information, this.size);
    this.#mirror(splineCount);
    return this.#finish(pass, point);
  }

  /**
   * Evaluates with no pass over the rows, where `nested` was last evaluated: its columns are the first of these, and
   * `point` is its point followed by zeros.
   */
  evaluateFrom(nested: Likelihood, point: Float64Array): number {
    this.increments.set(nested.increments);
    this.#linearGradient.fill(0).set(nested.#linearGradient);
    this.#linearInformation.fill(0, nested.size * this.size);
    copyUpperTriangle(nested.#linearInformation, nested.size, nested.size, this.#linearInformation, this.size);
    for (let t = 0; t < this.#parts.length; t++) this.#addColumns(nested.pass.tiles[t], this.#parts[t], nested.size);
    this.#mirror(nested.size);
    return this.#finish(nested.pass, point);
  }

  /** Evaluates again at the last point, after a change of λ. */
  reweigh(point: Float64Array): number {
    return this.#finish(this.pass, point);
  }

  /** Writes the derivatives of the unpenalised ℓ at the last point, with the splines parameterised by `blocks`. */
  derivatives(blocks: readonly MonotoneBlock[], gradient: Float64Array, information: Float64Array): void {
    const { size, increments } = this;
    gradient.set(this.#linearGradient);
    information.set(this.#linearInformation);
    for (const block of blocks) {
      pullBack(block, increments, gradient, 0, 1);
      for (let i = 0; i < size; i++) pullBack(block, increments, information, i * size, 1);
      for (let j = 0; j < size; j++) pullBack(block, increments, information, j, size);
      // exp γ is its own second derivative.
      for (let j = block.start + 1; j < block.start + block.size; j++) information[j * size + j] -= gradient[j];
    }
  }

  /** Each row's weighted score along a direction in the parameters, at the last point given to `evaluate`. */
  scoreAlong(direction: ArrayLike<number>, blocks: readonly MonotoneBlock[] = this.blocks): Float64Array {
    return this.#along(this.pass.slotScore, direction, blocks);
  }

  /** Each row's information between an equation's linear predictor and a direction in the parameters, likewise. */
  informationAlong(equation: number, direction: ArrayLike<number>): Float64Array {
    return this.#along(this.pass.slotCurvature[equation], direction, this.blocks);
  }

  /** The direction of each parameter alone. `axes().map((axis) => scoreAlong(axis))` gives all the rows' scores. */
  axes(): Float64Array[] {
    return Array.from({ length: this.size }, (_, j) => new Float64Array(this.size).with(j, 1));
  }

  /** Σ over slots of `derivatives` times how far the direction moves the slot. */
  #along(derivatives: BySlot, direction: ArrayLike<number>, blocks: readonly MonotoneBlock[]): Float64Array {
    const { rows, splineCount, timeSlots, tiles } = this.sample, out = new Float64Array(rows);
    const splines = new Float64Array(splineCount);
    for (const block of blocks) pushForward(block, this.increments, direction, splines);
    const moved = splines.some((move) => move !== 0) ? timeSlots : [];
    tiles.forEach(({ from, rows, bands }, t) => {
      const moves = this.#weighted.subarray(0, rows);
      const add = (slot: number, scale: number, values: Float64Array) => {
        const own = derivatives[slot];
        if (!own || scale === 0) return;
        for (let row = 0; row < rows; row++) out[from + row] += scale * own[from + row] * values[row];
      };
      for (const { slot, band } of moved) {
        bands.multiply(band, splines, moves);
        add(slot, 1, moves);
      }
      this.#parts[t].forEach((parts, c) =>
        parts.forEach(({ slot, values }) => add(slot, direction[splineCount + c], values))
      );
    });
    return out;
  }

  /** Adds a tile's linear derivatives in the columns' parameters from `first` on, to the lower triangle. */
  #addColumns(
    { tile: { bands }, vectors: { slotScore, slotCurvature } }: TilePass,
    all: TilePart[][],
    first: number,
  ): void {
    const { size } = this, { splineCount, timeSlots } = this.sample;
    const gradient = this.#linearGradient, information = this.#linearInformation, weighted = this.#weighted;
    for (let i = first; i < size; i++) {
      for (const { slot, values, support } of all[i - splineCount]) {
        const curvatures = slotCurvature[slot];
        gradient[i] += support ? dotAt(values, slotScore[slot]!, support) : dot(values, slotScore[slot]!);
        for (const other of timeSlots) {
          const curvature = curvatures[other.slot];
          if (!curvature) continue;
          if (support) bands.addSumAt(other.band, curvature, values, support, information, i * size);
          else bands.addSum(other.band, curvature, values, information, i * size);
        }
        for (let j = splineCount, last = -1; j <= i; j++) {
          for (const other of all[j - splineCount]) {
            const curvature = curvatures[other.slot], used = support ?? other.support;
            if (!curvature) continue;
            if (other.slot !== last) setProduct(weighted, values, curvature, support);
            last = other.slot;
            information[i * size + j] += used ? dotAt(other.values, weighted, used) : dot(other.values, weighted);
          }
        }
      }
    }
  }

  /** Copies the linear information's rows from `first` on into its columns. */
  #mirror(first: number): void {
    const { size } = this, information = this.#linearInformation;
    for (let i = first; i < size; i++) {
      for (let j = 0; j < i; j++) information[j * size + i] = information[i * size + j];
    }
  }

  #finish(pass: RowPass, point: Float64Array): number {
    this.derivatives(this.blocks, this.gradient, this.information);
    addPenalties(this.penalties, this.information, this.size);
    let value = pass.value;
    for (const penalty of this.penalties) value -= subtractPull(penalty, point, this.gradient) / 2;
    return value;
  }
}

function partsWithin({ equation, values, parts }: ModelColumn, { from, rows }: Tile): TilePart[] {
  return (parts ?? [{ slot: equation, values }]).map(({ slot, values: all, isSparse }) => {
    const values = rows < all.length ? all.subarray(from, from + rows) : all;
    return {
      slot,
      values,
      support: isSparse ? Int32Array.from(rowsWhere(rows, (row) => values[row] !== 0)) : undefined,
    };
  });
}

function addPart(sum: Float64Array, coefficient: number, { values, support }: TilePart): void {
  if (support) { for (let k = 0; k < support.length; k++) sum[support[k]] += coefficient * values[support[k]]; }
  else for (let row = 0; row < sum.length; row++) sum[row] += coefficient * values[row];
}

/** out ← a b, in the rows of `support` or in all. */
function setProduct(out: Float64Array, a: Float64Array, b: Float64Array, support?: Int32Array): void {
  if (support) { for (let k = 0; k < support.length; k++) out[support[k]] = a[support[k]] * b[support[k]]; }
  else for (let row = 0; row < a.length; row++) out[row] = a[row] * b[row];
}

/** Copies a corner of a symmetric matrix, given by its upper triangle. The matrices' rows are so far apart. */
function copyUpperTriangle(
  source: Float64Array,
  apart: number,
  size: number,
  target: Float64Array,
  stride: number,
): void {
  for (let i = 0; i < size; i++) {
    for (let j = i; j < size; j++) target[i * stride + j] = target[j * stride + i] = source[i * apart + j];
  }
}
