import { dot, dotAt } from "../numeric/dense.ts";
import type { Objective } from "../numeric/trust_region.ts";
import { expand, type MonotoneBlock, pullBack, pushForward } from "./monotone.ts";
import { addPenalties, type Penalty, subtractPull } from "./penalty.ts";
import type { EquationColumn } from "./problem.ts";
import { type BySlot, RowPass } from "./row_pass.ts";
import type { Sample } from "./sample.ts";

/** What one unit of a coefficient adds to one slot of each row. */
export interface Part {
  slot: number;
  values: Float64Array;
  /** For values that are mostly 0, as a level's indicator is: the other rows. */
  support?: Int32Array;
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

  readonly #parts: Part[][];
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
    this.#parts = columns.map(({ equation, values, parts }) =>
      parts ?? [{ slot: equation, values, support: undefined }]
    );
    this.splines = new Float64Array(sample.splineCount);
    this.increments = new Float64Array(sample.splineCount);
    this.gradient = new Float64Array(size);
    this.information = new Float64Array(size * size);
    this.#linearGradient = new Float64Array(size);
    this.#linearInformation = new Float64Array(size * size);
    this.#weighted = new Float64Array(sample.rows);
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
    const { pass } = this, { splineCount } = this.sample, all = this.#parts;
    for (const block of this.blocks) expand(block, point, this.splines, this.increments);
    pass.start(this.splines);
    for (let c = 0; c < all.length; c++) {
      for (const part of all[c]) addPart(pass.inputs[part.slot], point[splineCount + c], part);
    }
    pass.run();
    this.#assemble(pass, 0);
    return this.#finish(pass, point);
  }

  /**
   * Evaluates with no pass over the rows, where `nested` was last evaluated: its columns are the first of these, and
   * `point` is its point followed by zeros.
   */
  evaluateFrom(nested: Likelihood, point: Float64Array): number {
    this.increments.set(nested.increments);
    this.#linearGradient.set(nested.#linearGradient);
    copyUpperTriangle(nested.#linearInformation, nested.size, this.#linearInformation, this.size);
    this.#assemble(nested.pass, nested.size);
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
    const { rows, splineCount, timeSlots, bands } = this.sample, out = new Float64Array(rows), moves = this.#weighted;
    const add = (slot: number, scale: number, values: Float64Array) => {
      const own = derivatives[slot];
      if (own && scale !== 0) { for (let row = 0; row < rows; row++) out[row] += scale * own[row] * values[row]; }
    };
    const splines = new Float64Array(splineCount);
    for (const block of blocks) pushForward(block, this.increments, direction, splines);
    for (const { slot, band } of splines.some((move) => move !== 0) ? timeSlots : []) {
      bands.multiply(band, splines, moves);
      add(slot, 1, moves);
    }
    this.#parts.forEach((parts, c) =>
      parts.forEach(({ slot, values }) => add(slot, direction[splineCount + c], values))
    );
    return out;
  }

  /** Fills the linear derivatives in the parameters from `known` on. */
  #assemble(pass: RowPass, known: number): void {
    const { size } = this, { splineCount, bands, timeSlots } = this.sample, all = this.#parts;
    const gradient = this.#linearGradient, information = this.#linearInformation, weighted = this.#weighted;
    if (known === 0) {
      gradient.set(pass.splineGradient);
      copyUpperTriangle(pass.splineInformation, splineCount, information, size);
    }
    for (let i = Math.max(known, splineCount); i < size; i++) {
      gradient[i] = 0;
      information.fill(0, i * size, i * size + i + 1);
      for (const { slot, values, support } of all[i - splineCount]) {
        const curvatures = pass.slotCurvature[slot];
        gradient[i] += support ? dotAt(values, pass.slotScore[slot]!, support) : dot(values, pass.slotScore[slot]!);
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
            information[i * size + j] += used ? dotAt(weighted, other.values, used) : dot(weighted, other.values);
          }
        }
      }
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

function addPart(sum: Float64Array, coefficient: number, { values, support }: Part): void {
  if (support) { for (let k = 0; k < support.length; k++) sum[support[k]] += coefficient * values[support[k]]; }
  else for (let row = 0; row < sum.length; row++) sum[row] += coefficient * values[row];
}

/** out ← a b, in the rows of `support` or in all. */
function setProduct(out: Float64Array, a: Float64Array, b: Float64Array, support?: Int32Array): void {
  if (support) { for (let k = 0; k < support.length; k++) out[support[k]] = a[support[k]] * b[support[k]]; }
  else for (let row = 0; row < out.length; row++) out[row] = a[row] * b[row];
}

/** Copies a symmetric matrix, given by its upper triangle, into the corner of a larger one. */
function copyUpperTriangle(source: Float64Array, size: number, target: Float64Array, stride: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = i; j < size; j++) target[i * stride + j] = target[j * stride + i] = source[i * size + j];
  }
}
