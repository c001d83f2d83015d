import { Arrowhead, Pattern } from "../numeric/arrowhead.ts";
import { ArrowheadFactor } from "../numeric/arrowhead_factor.ts";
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

export interface Derivatives {
  gradient: Float64Array;
  information: Arrowhead;
}

/**
 * The penalised log-likelihood ℓ − ½ δ′Sδ with its exact derivatives. The parameters δ are each baseline's
 * {@link MonotoneBlock}, then one for each column.
 */
export class Likelihood implements Objective {
  readonly size: number;
  readonly gradient: Float64Array;
  /** By rows. Only the entries within the `pattern` are ever written, so its other pages cost nothing. */
  readonly information: Float64Array;
  readonly pattern: Pattern;
  /** The B-spline coefficients, and the increments between them, at the last point. */
  readonly splines: Float64Array;
  readonly increments: Float64Array;

  /** ℓ's derivatives in the B-spline coefficients and the columns' coefficients. */
  readonly #linear: Derivatives;
  /** Carries the entries of a pattern with blocks from one dense matrix to another. */
  readonly #carrier?: Arrowhead;
  readonly #tilePass: TilePass;
  readonly #columnPass: ColumnPass;
  /** Places in the workspace, which follow each other. */
  readonly #at: { splines: number; gradient: number; information: number; end: number };
  /** Without the rows, there is no `pass`, and each evaluation is spared a copy. */
  keepsRows: boolean;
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
    this.keepsRows = keepsRows;
    const size = this.size = sample.splineCount + columns.length;
    const rows = this.#tilePass = tilePass;
    const { end: splines } = this.#columnPass = new ColumnPass(sample, columns, rows.at, rows.end);
    const gradient = splines + sample.splineCount, information = gradient + size;
    this.#at = { splines, gradient, information, end: information + size * size };
    this.splines = new Float64Array(sample.splineCount);
    this.increments = new Float64Array(sample.splineCount);
    this.gradient = new Float64Array(size);
    this.information = new Float64Array(size * size);
    this.pattern = sample.separate.length > 0 ? new Pattern(size, sample.separate) : Pattern.dense(size);
    this.#linear = { gradient: new Float64Array(size), information: new Arrowhead(this.pattern) };
    if (sample.separate.length > 0) this.#carrier = new Arrowhead(this.pattern);
  }

  /** The rows at the last point given to `evaluate`. */
  get pass(): RowPass {
    if (!this.keepsRows) throw new Error("This likelihood does not keep its rows.");
    return this.#pass ??= new RowPass(this.sample);
  }

  /** With the same sample, penalties and λ, and further columns, whose parameters come last and may have `penalties`. */
  extended(
    added: readonly ModelColumn[],
    { keepsRows = true, penalties }: { keepsRows?: boolean; penalties?: Penalty[] } = {},
  ): Likelihood {
    const all = penalties ? [...this.penalties, ...penalties] : this.penalties;
    return new Likelihood(this.sample, [...this.columns, ...added], all, this.blocks, {
      keepsRows,
      tilePass: this.#tilePass,
    });
  }

  evaluate(point: Float64Array): number {
    const { size } = this, { splineCount, tiles } = this.sample, at = this.#at, rows = this.#tilePass;
    const workspace = this.#workspace(), { doubles } = workspace;
    for (const block of this.blocks) expand(block, point, this.splines, this.increments);
    this.#clear(workspace);
    doubles.set(this.splines, at.splines);
    let value = 0;
    for (let t = 0; t < tiles.length; t++) {
      this.#load(workspace, t);
      rows.start(at.splines);
      this.#columnPass.addToInputs(workspace, t, point);
      value += rows.run(at.gradient, at.information, size);
      if (this.keepsRows) rows.save(this.pass);
      this.#columnPass.addDerivatives(workspace, t, splineCount, at.gradient, size);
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
    const at = this.#at;
    const { size } = nested;
    const { tiles } = this.sample;
    const held = Workspace.with(0).holdsRowsOf;
    const workspace = this.#workspace();
    this.#clear(workspace);
    workspace.doubles.set(nested.#linear.gradient, at.gradient);
    nested.#linear.information.write(workspace.doubles, at.information, this.size);
    for (let t = 0; t < tiles.length; t++) {
      // One term after another is often tested at the same fit.
      if (held === nested && workspace.holds === tiles[t]) {
        this.#tilePass.load(workspace, tiles[t]);
        this.#columnPass.load(workspace, t, size);
      } else {
        this.#load(workspace, t);
        this.#tilePass.restore(nested.pass);
      }
      this.#columnPass.addDerivatives(workspace, t, size, at.gradient, this.size);
    }
    if (tiles.length === 1) workspace.holdsRowsOf = nested;
    return this.#finish(workspace, nested.#value, point);
  }

  /** Evaluates again at the last point, after a change of λ. */
  reweigh(point: Float64Array): number {
    return this.#penalise(this.#restored(), point);
  }

  /** The Cholesky factor of `information` + ridge · identity at the last point, if there is one. */
  factor(ridge: number = 0): ArrowheadFactor | undefined {
    return ArrowheadFactor.of(new Arrowhead(this.pattern).read(this.information), ridge);
  }

  /** The derivatives of the unpenalised ℓ at the last point, with the splines parameterised by `blocks`. */
  derivatives(blocks: readonly MonotoneBlock[]): Derivatives {
    const workspace = this.#restored();
    this.#pullBack(workspace, blocks);
    return {
      gradient: workspace.doubles.slice(this.#at.gradient, this.#at.information),
      information: new Arrowhead(this.pattern).read(workspace.doubles, this.#at.information),
    };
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

  #clear({ doubles }: Workspace): void {
    const { gradient, information, end } = this.#at;
    if (!this.#carrier) return void doubles.fill(0, gradient, end);
    doubles.fill(0, gradient, information);
    this.#carrier.values.fill(0);
    this.#carrier.write(doubles, information);
  }

  /** Keeps ℓ and its linear derivatives, of which the workspace has the information's lower triangle. */
  #finish(workspace: Workspace, value: number, point: Float64Array): number {
    const { doubles, kernels } = workspace;
    const { gradient, information } = this.#at;
    const isDense = this.pattern.blocks.length === 0;
    if (isDense) kernels.mirror(8 * information, this.size);
    for (let i = 0; i < this.size; i++) this.#linear.gradient[i] = doubles[gradient + i];
    this.#linear.information.read(doubles, information);
    if (!isDense) this.#linear.information.write(doubles, information);
    this.#value = value;
    return this.#penalise(workspace, point);
  }

  /** A workspace that holds the last point's linear derivatives again. */
  #restored(): Workspace {
    const workspace = this.#workspace();
    workspace.doubles.set(this.#linear.gradient, this.#at.gradient);
    this.#linear.information.write(workspace.doubles, this.#at.information);
    return workspace;
  }

  /** Turns the workspace's linear derivatives into those in the parameters. */
  #pullBack({ doubles, integers, kernels }: Workspace, blocks: readonly MonotoneBlock[]): void {
    const { splines, gradient } = this.#at;
    const { border } = this.pattern;
    doubles.set(this.increments, splines);
    for (let i = 0; i < blocks.length; i++) {
      const { start, anchor, size } = blocks[i];
      const stratum = this.pattern.blockOf(start);
      if (stratum) {
        integers.set(stratum);
        integers.set(border, stratum.length);
      }
      const lines = stratum ? stratum.length + border.length : 0;
      kernels.pullBack(8 * gradient, this.size, 8 * splines, start, start + anchor, start + size, 0, lines);
    }
  }

  /** Sets `gradient` and `information` from the workspace's linear derivatives, and returns the penalised ℓ. */
  #penalise(workspace: Workspace, point: Float64Array): number {
    const { doubles } = workspace;
    const { gradient, information, end } = this.#at;
    let value = this.#value;
    this.#pullBack(workspace, this.blocks);
    doubles.set(point, end);
    for (let i = 0; i < this.penalties.length; i++) {
      const penalty = this.penalties[i];
      if (penalty.size === 1 && !penalty.repeats) {
        // A search puts a ridge on each of dozens of columns, and the kernel's call would cost more than its work.
        const { start, lambda, matrix } = penalty;
        const stiffness = lambda * matrix[0];
        doubles[gradient + start] -= stiffness * point[start];
        doubles[information + start * (this.size + 1)] += stiffness;
        value -= stiffness * point[start] * point[start] / 2;
        continue;
      }
      doubles.set(penalty.matrix, end + this.size);
      value -= this.#penaliseFrom(workspace, penalty, penalty.start);
      if (penalty.repeats) {
        for (const start of penalty.repeats) value -= this.#penaliseFrom(workspace, penalty, start);
      }
    }
    for (let i = 0; i < this.size; i++) this.gradient[i] = doubles[gradient + i];
    if (this.#carrier) this.#carrier.read(doubles, information).write(this.information);
    else this.information.set(doubles.subarray(information, end));
    return value;
  }

  /** The point, and then the penalty's matrix, stand after the information. Returns ½ λ δ′Sδ. */
  #penaliseFrom({ kernels }: Workspace, { size, lambda }: Penalty, start: number): number {
    const { gradient, information, end } = this.#at;
    const matrix = end + this.size;
    const corner = information + start * (this.size + 1);
    const slopes = gradient + start;
    return kernels.penalise(lambda, 8 * matrix, size, 8 * (end + start), 8 * slopes, 8 * corner, this.size) / 2;
  }

  /** It has room after `end` for the point and a penalty. What another sample left in it is given up. */
  #workspace(): Workspace {
    const workspace = Workspace.with(this.#at.end + this.size + this.pattern.length);
    if (workspace.holds !== this.sample.tiles[0]) workspace.holds = undefined;
    workspace.holdsRowsOf = undefined;
    return workspace;
  }
}
