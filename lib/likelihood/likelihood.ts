import { rowsWhere } from "../columns/factors.ts";
import type { Bands } from "../numeric/simd/bands.ts";
import { Workspace } from "../numeric/simd/workspace.ts";
import type { Objective } from "../numeric/trust_region.ts";
import { expand, type MonotoneBlock, pushForward } from "./monotone.ts";
import type { Penalty } from "./penalty.ts";
import type { EquationColumn } from "./problem.ts";
import { type BySlot, RowPass } from "./row_pass.ts";
import type { Sample, Tile } from "./sample.ts";
import { TilePass } from "./tile_pass.ts";

/** What one unit of a coefficient adds to one slot of each row. */
export interface Part {
  slot: number;
  values: Float64Array;
  /** Whether the values are mostly 0, as a level's indicator is. They must not change then. */
  isSparse?: boolean;
}

/** A part within one tile. `support` lists the rows where a sparse one is not 0; the others are copied to their `place`. */
interface TilePart {
  parameter: number;
  place: number;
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

  /** By tile, in the order of the columns. */
  readonly #parts: TilePart[][];
  /** ℓ's gradient, then its information, in the B-spline coefficients and the columns' coefficients. */
  readonly #linear: Float64Array;
  readonly #tilePass: TilePass;
  /** Places in the workspace. `weighted` is room for one more vector over a tile's rows. */
  readonly #at: { splines: number; gradient: number; information: number; weighted: number; end: number };
  #pass?: RowPass;
  /** ℓ at the last point. */
  #value = NaN;

  constructor(
    readonly sample: Sample,
    readonly columns: readonly ModelColumn[],
    readonly penalties: Penalty[],
    readonly blocks: Sample["blocks"] = sample.blocks,
    /** Without them, there is no `pass`, and each evaluation is spared a copy. */
    readonly keepsRows: boolean = true,
  ) {
    const size = this.size = sample.splineCount + columns.length;
    const { end: weighted, stride } = this.#tilePass = TilePass.of(sample);
    let splines = weighted + stride;
    this.#parts = sample.tiles.map((tile) => {
      splines = weighted + stride;
      return columns.flatMap((column, c) =>
        partsWithin(column, sample.splineCount + c, tile, () => (splines += stride) - stride)
      );
    });
    const gradient = splines + sample.splineCount, information = gradient + size;
    this.#at = { splines, gradient, information, weighted, end: information + size * size };
    this.splines = new Float64Array(sample.splineCount);
    this.increments = new Float64Array(sample.splineCount);
    this.gradient = new Float64Array(size);
    this.information = new Float64Array(size * size);
    this.#linear = new Float64Array(size + size * size);
  }

  /** The rows at the last point given to `evaluate`. */
  get pass(): RowPass {
    if (!this.keepsRows) throw new Error("This likelihood does not keep its rows.");
    return this.#pass ??= new RowPass(this.sample);
  }

  /** With the same sample, penalties and λ, and further columns, whose parameters come last. */
  extended(added: readonly ModelColumn[], { keepsRows = true }: { keepsRows?: boolean } = {}): Likelihood {
    return new Likelihood(this.sample, [...this.columns, ...added], this.penalties, this.blocks, keepsRows);
  }

  evaluate(point: Float64Array): number {
    const { size } = this, { splineCount, tiles } = this.sample, at = this.#at, rows = this.#tilePass;
    const workspace = this.#workspace(), { doubles } = workspace;
    for (const block of this.blocks) expand(block, point, this.splines, this.increments);
    doubles.fill(0, at.gradient, at.end).set(this.splines, at.splines);
    let value = 0;
    for (let t = 0; t < tiles.length; t++) {
      const all = this.#load(workspace, t);
      rows.start(at.splines);
      for (let i = 0; i < all.length; i++) {
        addPart(workspace, point[all[i].parameter], all[i], rows.at.inputs[all[i].slot]);
      }
      value += rows.run(at.gradient, at.information, size);
      if (this.keepsRows) rows.save(this.pass);
      this.#addColumns(workspace, t, splineCount);
    }
    if (this.keepsRows) this.pass.value = value;
    return this.#finish(workspace, value, point);
  }

  /**
   * Evaluates with no pass over the rows, where `nested` was last evaluated: its columns are the first of these, and
   * `point` is its point followed by zeros.
   */
  evaluateFrom(nested: Likelihood, point: Float64Array): number {
    this.increments.set(nested.increments);
    const at = this.#at, { size } = nested, workspace = this.#workspace();
    workspace.doubles.set(nested.#linear, at.end);
    workspace.doubles.fill(0, at.gradient, at.end).copyWithin(at.gradient, at.end, at.end + size);
    workspace.kernels.mirror(8 * (at.end + size), size, 8 * at.information, this.size);
    for (let t = 0; t < this.#parts.length; t++) {
      this.#load(workspace, t);
      this.#tilePass.restore(nested.pass);
      this.#addColumns(workspace, t, size);
    }
    return this.#finish(workspace, nested.#value, point);
  }

  /** Evaluates again at the last point, after a change of λ. */
  reweigh(point: Float64Array): number {
    return this.#penalise(this.#restored(), point);
  }

  /** Writes the derivatives of the unpenalised ℓ at the last point, with the splines parameterised by `blocks`. */
  derivatives(blocks: readonly MonotoneBlock[], gradient: Float64Array, information: Float64Array): void {
    const workspace = this.#restored();
    this.#pullBack(workspace, blocks);
    this.#copyOut(workspace, gradient, information);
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
    const at = this.#at, workspace = this.#workspace();
    workspace.doubles.set(splines, at.splines);
    tiles.forEach(({ from, rows, bands }, t) => {
      const moves = workspace.doubles.subarray(at.weighted, at.weighted + rows);
      const add = (slot: number, scale: number, values: Float64Array) => {
        const own = derivatives[slot];
        if (!own || scale === 0) return;
        for (let row = 0; row < rows; row++) out[from + row] += scale * own[from + row] * values[row];
      };
      for (const { slot, band } of moved) {
        this.#tilePass.load(workspace, tiles[t]);
        bands.multiply(band, at.splines, at.weighted);
        add(slot, 1, moves);
      }
      for (const { parameter, slot, values } of this.#parts[t]) add(slot, direction[parameter], values);
    });
    return out;
  }

  /** Turns to a tile, and returns its columns' parts. */
  #load(workspace: Workspace, t: number): TilePart[] {
    const parts = this.#parts[t];
    this.#tilePass.load(workspace, this.sample.tiles[t]);
    for (let i = 0; i < parts.length; i++) {
      if (!parts[i].support) workspace.doubles.set(parts[i].values, parts[i].place);
    }
    return parts;
  }

  /** Adds a tile's linear derivatives in the columns' parameters from `first` on, to the lower triangle. */
  #addColumns(workspace: Workspace, t: number, first: number): void {
    const parts = this.#parts[t];
    for (let i = 0; i < parts.length; i++) {
      if (parts[i].parameter < first) continue;
      const part = parts[i], line = this.#at.information + part.parameter * this.size;
      const score = this.#tilePass.at.slotScore[part.slot]!;
      workspace.doubles[this.#at.gradient + part.parameter] += dotWith(workspace, part, score, part.support);
      this.#addWithSplines(this.sample.tiles[t].bands, part, line);
      this.#addWithColumns(workspace, parts, part, line);
    }
  }

  /** Adds a part's information with the B-splines to its line of the matrix. */
  #addWithSplines(bands: Bands, { slot, values, place, support }: TilePart, line: number): void {
    const { timeSlots } = this.sample, curvatures = this.#tilePass.at.slotCurvature[slot];
    for (let i = 0; i < timeSlots.length; i++) {
      const curvature = curvatures[timeSlots[i].slot];
      if (!curvature) continue;
      if (support) bands.addSumAt(timeSlots[i].band, curvature, values, support, line);
      else bands.addSum(timeSlots[i].band, curvature, place, line);
    }
  }

  /** Likewise with the parts of its own column and of those before. */
  #addWithColumns(workspace: Workspace, parts: TilePart[], part: TilePart, line: number): void {
    const { values, support } = part, curvatures = this.#tilePass.at.slotCurvature[part.slot], { weighted } = this.#at;
    for (let j = 0, last = -1; j < parts.length && parts[j].parameter <= part.parameter; j++) {
      const other = parts[j], curvature = curvatures[other.slot];
      if (!curvature) continue;
      if (other.slot !== last && support) setProductAt(workspace.doubles, values, curvature, support, weighted);
      else if (other.slot !== last) workspace.product(part.place, curvature, values.length, weighted);
      last = other.slot;
      workspace.doubles[line + other.parameter] += dotWith(workspace, other, weighted, support ?? other.support);
    }
  }

  /** Keeps ℓ and its linear derivatives, of which the workspace has the information's lower triangle. */
  #finish(workspace: Workspace, value: number, point: Float64Array): number {
    const { gradient, information, end } = this.#at;
    workspace.kernels.mirror(8 * information, this.size, 8 * information, this.size);
    this.#linear.set(workspace.doubles.subarray(gradient, end));
    this.#value = value;
    return this.#penalise(workspace, point);
  }

  /** A workspace that holds the last point's linear derivatives again. */
  #restored(): Workspace {
    const workspace = this.#workspace();
    workspace.doubles.set(this.#linear, this.#at.gradient);
    return workspace;
  }

  /** Turns the workspace's linear derivatives into those in the parameters. */
  #pullBack({ doubles, kernels }: Workspace, blocks: readonly MonotoneBlock[]): void {
    const { splines, gradient } = this.#at;
    doubles.set(this.increments, splines);
    for (let i = 0; i < blocks.length; i++) {
      const { start, anchor, size } = blocks[i];
      kernels.pullBack(8 * gradient, this.size, 8 * splines, start, start + anchor, start + size);
    }
  }

  /** Sets `gradient` and `information` from the workspace's linear derivatives, and returns the penalised ℓ. */
  #penalise(workspace: Workspace, point: Float64Array): number {
    const { doubles, kernels } = workspace, { gradient, information, end } = this.#at, stride = this.size;
    let value = this.#value;
    this.#pullBack(workspace, this.blocks);
    doubles.set(point, end);
    for (let i = 0; i < this.penalties.length; i++) {
      const { start, size, matrix, lambda } = this.penalties[i], corner = information + start * (stride + 1);
      doubles.set(matrix, end + stride);
      value -= kernels.penalise(
        lambda,
        8 * (end + stride),
        size,
        8 * (end + start),
        8 * (gradient + start),
        8 * corner,
        stride,
      ) / 2;
    }
    this.#copyOut(workspace, this.gradient, this.information);
    return value;
  }

  #copyOut({ doubles }: Workspace, gradient: Float64Array, information: Float64Array): void {
    gradient.set(doubles.subarray(this.#at.gradient, this.#at.information));
    information.set(doubles.subarray(this.#at.information, this.#at.end));
  }

  /** It has room after `end` for one more vector and matrix. What another sample left in it is given up. */
  #workspace(): Workspace {
    const workspace = Workspace.with(this.#at.end + this.#linear.length);
    if (workspace.holds !== this.sample.tiles[0]) workspace.holds = undefined;
    return workspace;
  }
}

function partsWithin(
  { equation, values, parts }: ModelColumn,
  parameter: number,
  { from, rows }: Tile,
  newPlace: () => number,
): TilePart[] {
  return (parts ?? [{ slot: equation, values }]).map(({ slot, values: all, isSparse }) => {
    const values = rows < all.length ? all.subarray(from, from + rows) : all;
    const support = isSparse ? Int32Array.from(rowsWhere(rows, (row) => values[row] !== 0)) : undefined;
    return { parameter, place: support ? 0 : newPlace(), slot, values, support };
  });
}

function addPart(workspace: Workspace, coefficient: number, { values, place, support }: TilePart, sum: number): void {
  if (!support) return workspace.addScaled(coefficient, place, values.length, sum);
  for (let k = 0; k < support.length; k++) workspace.doubles[sum + support[k]] += coefficient * values[support[k]];
}

/** The inner product of a part and a vector of the workspace, over these rows or over all. */
function dotWith(workspace: Workspace, { values, place }: TilePart, vector: number, rows?: Int32Array): number {
  if (!rows) return workspace.dot(place, vector, values.length);
  let sum = 0;
  for (let k = 0, { doubles } = workspace; k < rows.length; k++) sum += values[rows[k]] * doubles[vector + rows[k]];
  return sum;
}

/** out ← a b, in these rows. */
function setProductAt(doubles: Float64Array, a: Float64Array, b: number, rows: Int32Array, out: number): void {
  for (let k = 0; k < rows.length; k++) doubles[out + rows[k]] = a[rows[k]] * doubles[b + rows[k]];
}
