import { dot, dotAt } from "../numeric/dense.ts";
import type { Objective } from "../numeric/trust_region.ts";
import { expand, type MonotoneBlock, pullBack } from "./monotone.ts";
import { addPenalties, type Penalty, subtractPull } from "./penalty.ts";
import { RowPass } from "./row_pass.ts";
import type { Sample } from "./sample.ts";

/** A covariate in one equation (0, 1 or 2). The dependence equation's intercept is a column of ones. */
export interface ModelColumn {
  equation: number;
  values: Float64Array;
  /** For a column that is mostly 0, as a level's indicator is: the other rows. */
  support?: Int32Array;
}

/**
 * The penalised log-likelihood ℓ − ½ δ′Sδ with its exact derivatives. The parameters δ are each margin's
 * {@link MonotoneBlock}, then one coefficient a column. Evaluating allocates nothing.
 */
export class Likelihood implements Objective {
  readonly size: number;
  readonly gradient: Float64Array;
  readonly information: Float64Array;
  readonly blocks: MonotoneBlock[];
  readonly pass: RowPass;
  /** The B-spline coefficients, and the increments between them, at the last point. */
  readonly splines: Float64Array;
  readonly increments: Float64Array;

  /** ℓ's derivatives in the B-spline coefficients and the columns' coefficients. */
  readonly #linearGradient: Float64Array;
  readonly #linearInformation: Float64Array;
  readonly #weighted: Float64Array;

  constructor(readonly sample: Sample, readonly columns: readonly ModelColumn[], readonly penalties: Penalty[]) {
    const size = this.size = sample.splineCount + columns.length;
    this.blocks = sample.splines.map(({ start, size, middle }) => ({ start, size, anchor: middle }));
    this.pass = new RowPass(sample);
    this.splines = new Float64Array(sample.splineCount);
    this.increments = new Float64Array(sample.splineCount);
    this.gradient = new Float64Array(size);
    this.information = new Float64Array(size * size);
    this.#linearGradient = new Float64Array(size);
    this.#linearInformation = new Float64Array(size * size);
    this.#weighted = new Float64Array(sample.rows);
  }

  evaluate(point: Float64Array): number {
    const { pass, columns } = this, { rows, splineCount } = this.sample;
    for (const block of this.blocks) expand(block, point, this.splines, this.increments);
    for (const shift of pass.shift) shift.fill(0);
    for (let c = 0; c < columns.length; c++) {
      const shift = pass.shift[columns[c].equation], { values } = columns[c], coefficient = point[splineCount + c];
      for (let row = 0; row < rows; row++) shift[row] += coefficient * values[row];
    }
    pass.run(this.splines);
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

  /** Fills the linear derivatives in the parameters from `known` on. */
  #assemble(pass: RowPass, known: number): void {
    const { size, columns } = this, { rows, splineCount, bands } = this.sample;
    const gradient = this.#linearGradient, information = this.#linearInformation, weighted = this.#weighted;
    if (known === 0) {
      gradient.set(pass.splineGradient);
      copyUpperTriangle(pass.splineInformation, splineCount, information, size);
    }
    for (let i = Math.max(known, splineCount); i < size; i++) {
      const { equation, values, support } = columns[i - splineCount];
      gradient[i] = dot(values, pass.score[equation]);
      information.fill(0, i * size, i * size + splineCount);
      for (const { band, curvature } of pass.splineSlots) {
        if (support) bands.addSumAt(band, curvature[equation], values, support, information, i * size);
        else bands.addSum(band, curvature[equation], values, information, i * size);
      }
      for (let j = splineCount, other = -1; j <= i; j++) {
        const column = columns[j - splineCount];
        if (column.equation !== other) {
          const curvature = pass.curvature[equation][other = column.equation];
          for (let row = 0; row < rows; row++) weighted[row] = values[row] * curvature[row];
        }
        const used = support ?? column.support;
        information[i * size + j] = used ? dotAt(weighted, column.values, used) : dot(weighted, column.values);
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

/** Copies a symmetric matrix, given by its upper triangle, into the corner of a larger one. */
function copyUpperTriangle(source: Float64Array, size: number, target: Float64Array, stride: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = i; j < size; j++) target[i * stride + j] = target[j * stride + i] = source[i * size + j];
  }
}
