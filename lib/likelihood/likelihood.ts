import { Workspace } from "../numeric/simd/workspace.ts";
import type { Objective } from "../numeric/trust_region.ts";
import { ColumnPass, type ModelColumn } from "./column_pass.ts";
import { expand, type MonotoneBlock, pushForward } from "./monotone.ts";
import type { Penalty } from "./penalty.ts";
import { type BySlot, RowPass } from "./row_pass.ts";
import type { Sample } from "./sample.ts";
import { TilePass } from "./tile_pass.ts";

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

  /** ℓ's gradient, then its information, in the B-spline coefficients and the columns' coefficients. */
  readonly #linear: Float64Array;
  readonly #tilePass: TilePass;
  readonly #columnPass: ColumnPass;
  /** Places in the workspace, which follow each other. */
  readonly #at: { splines: number; gradient: number; information: number; end: number };
  /** Without the rows, there is no `pass`, and each evaluation is spared a copy. */
  readonly #keepsRows: boolean;
  #pass?: RowPass;
  /** ℓ at the last point. */
  #value = NaN;

  constructor(
    readonly sample: Sample,
    readonly columns: readonly ModelColumn[],
    readonly penalties: Penalty[],
    readonly blocks: Sample["blocks"] = sample.blocks,
    { keepsRows = true, tilePass = new TilePass(sample) }: { keepsRows?: boolean; tilePass?: TilePass } = {},
  ) {
    this.#keepsRows = keepsRows;
    const size = this.size = sample.splineCount + columns.length;
    const rows = this.#tilePass = tilePass;
    const { end: splines } = this.#columnPass = new ColumnPass(sample, columns, rows.at, rows.end);
    const gradient = splines + sample.splineCount, information = gradient + size;
    this.#at = { splines, gradient, information, end: information + size * size };
    this.splines = new Float64Array(sample.splineCount);
    this.increments = new Float64Array(sample.splineCount);
    this.gradient = new Float64Array(size);
    this.information = new Float64Array(size * size);
    this.#linear = new Float64Array(size + size * size);
  }

  /** The rows at the last point given to `evaluate`. */
  get pass(): RowPass {
    if (!this.#keepsRows) throw new Error("This likelihood does not keep its rows.");
    return this.#pass ??= new RowPass(this.sample);
  }

  /** With the same sample, penalties and λ, and further columns, whose parameters come last. */
  extended(added: readonly ModelColumn[], { keepsRows = true }: { keepsRows?: boolean } = {}): Likelihood {
    return new Likelihood(this.sample, [...this.columns, ...added], this.penalties, this.blocks, {
      keepsRows,
      tilePass: this.#tilePass,
    });
  }

  evaluate(point: Float64Array): number {
    const { size } = this, { splineCount, tiles } = this.sample, at = this.#at, rows = this.#tilePass;
    const workspace = this.#workspace(), { doubles } = workspace;
    for (const block of this.blocks) expand(block, point, this.splines, this.increments);
    doubles.fill(0, at.gradient, at.end).set(this.splines, at.splines);
    let value = 0;
    for (let t = 0; t < tiles.length; t++) {
      this.#load(workspace, t);
      rows.start(at.splines);
      this.#columnPass.addToInputs(workspace, t, point);
      value += rows.run(at.gradient, at.information, size);
      if (this.#keepsRows) rows.save(this.pass);
      this.#columnPass.addDerivatives(workspace, t, splineCount, at.gradient, size);
    }
    if (this.#keepsRows) this.pass.value = value;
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
    for (let t = 0; t < this.sample.tiles.length; t++) {
      this.#load(workspace, t);
      this.#tilePass.restore(nested.pass);
      this.#columnPass.addDerivatives(workspace, t, size, at.gradient, this.size);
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
    const at = this.#at, workspace = this.#workspace(), { weighted, parts } = this.#columnPass;
    workspace.doubles.set(splines, at.splines);
    tiles.forEach(({ from, rows, bands }, t) => {
      const moves = workspace.doubles.subarray(weighted, weighted + rows);
      const add = (slot: number, scale: number, values: Float64Array) => {
        const own = derivatives[slot];
        if (!own || scale === 0) return;
        for (let row = 0; row < rows; row++) out[from + row] += scale * own[from + row] * values[row];
      };
      if (moved.length > 0) this.#tilePass.load(workspace, tiles[t]);
      for (const { slot, band } of moved) {
        bands.multiply(band, at.splines, weighted);
        add(slot, 1, moves);
      }
      for (const { parameter, slot, values } of parts[t]) add(slot, direction[parameter], values);
    });
    return out;
  }

  #load(workspace: Workspace, tile: number): void {
    this.#tilePass.load(workspace, this.sample.tiles[tile]);
    this.#columnPass.load(workspace, tile);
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
