/** One Newton step from the base fit for every candidate of a block, from inner products alone. */
import { factorise } from "../../../numeric/cholesky.ts";
import { combine, range } from "../../../numeric/dense.ts";
import { InnerProducts } from "../../../numeric/simd/products.ts";
import type { Block } from "../../block.ts";
import { type BaseFit, NuisanceParameters } from "./base_fit.ts";

/** By equation, then by candidate. */
export interface Steps {
  /** Per standard deviation of the candidate. NaN where the step says nothing. */
  estimate: Float64Array[];
  /** As the Fisher measure takes it. */
  information: Float64Array[];
  /** One over the variance of the estimate. */
  precision: Float64Array[];
  /** By equation: the information to expect of a standardised candidate. */
  typical: number[];
}

/** Single-precision sums are right to about 1e-5, so a smaller share of a candidate's information is mostly rounding. */
const LEAST_REMAINING = 1e-3;

/** A direction in the base model's parameters: these all rising together. */
interface Direction {
  parameters: number[];
  /** For each of the candidate's equations and each row: the information between this and that linear predictor. */
  cross: Float64Array[];
}

/**
 * Each baseline's level, each column, and each baseline's steepness. The baselines' finer shape is held: it moves a
 * candidate's step by a percent or two, and following it would more than double the inner products.
 */
function directionsOf({ likelihood, point }: BaseFit, equations: readonly number[]): Direction[] {
  const { blocks, columns, sample, pass: { curvature, slotCurvature, inputs } } = likelihood;
  const levels = blocks.map(({ start }, margin) => ({
    parameters: [start],
    cross: equations.map((equation) => curvature[equation][margin]),
  }));
  const kept = columns.map(({ equation: own, values }, c) => ({
    parameters: [sample.splineCount + c],
    cross: equations.map((equation) => curvature[equation][own].map((weight, row) => weight * values[row])),
  }));
  // Raising every log increment stretches a baseline about its level.
  const stretches = blocks.map(({ start, size }, margin) => ({
    parameters: range(start + 1, start + size),
    cross: equations.map((equation) => {
      const cross = new Float64Array(sample.rows);
      for (const { slot } of sample.timeSlots.filter((slot) => slot.margin === margin && !slot.isSlope)) {
        const own = slotCurvature[slot][equation]!, baseline = inputs[slot];
        for (let row = 0; row < cross.length; row++) cross[row] += own[row] * (baseline[row] - point[start]);
      }
      return cross;
    }),
  }));
  return [...levels, ...kept, ...stretches];
}

/** The Cholesky factor of the directions' information, if the base fit is at a proper maximum. */
function factorOf({ likelihood: { information, size } }: BaseFit, directions: Direction[]): Float64Array | undefined {
  const count = directions.length, matrix = new Float64Array(count * count), factor = matrix.slice();
  directions.forEach((a, row) =>
    directions.forEach((b, column) => {
      for (const i of a.parameters) {
        for (const j of b.parameters) matrix[row * count + column] += information[i * size + j];
      }
    })
  );
  return factorise(matrix, count, factor) ? factor : undefined;
}

/** What the steps of one subsample share. */
interface System {
  /** The number of directions, and their L. */
  size: number;
  factor: Float64Array;
  /** By equation: its nuisance parameters, and where they stand among the directions. */
  nuisance: NuisanceParameters[];
  places: number[][];
}

/**
 * With the rows' scores r, their curvatures W, and their information C with the base model's directions, whose own
 * information is L L′, the step for a candidate x is
 *
 *     β = (x′W x − x′C L⁻′ L⁻¹ C′x)⁻¹ x′r
 *
 * The rows of r, W and L⁻¹C′ are worked out once per subsample.
 */
export class OneStep {
  #products: InnerProducts | undefined;
  #steps: Omit<Steps, "typical"> = { estimate: [], information: [], precision: [] };

  constructor(readonly equations: readonly number[], readonly standardize: boolean) {}

  /** Undefined when the base fit is not at a proper maximum. The result is valid until the next call. */
  take(base: BaseFit, block: Block): Steps | undefined {
    if (!base.converged) return;
    const { likelihood } = base, { equations } = this;
    const directions = directionsOf(base, equations), size = directions.length, factor = factorOf(base, directions);
    if (!factor) return;
    const nuisance = equations.map((equation) => new NuisanceParameters(likelihood, equation));
    for (const own of nuisance) own.update(likelihood);
    const places = nuisance.map(({ parameters }) =>
      parameters.map((parameter) => directions.findIndex((direction) => direction.parameters[0] === parameter))
    );
    const system = { size, factor, nuisance, places };

    const products = this.#products ??= new InnerProducts(block.rows, base.rows.length, equations.length * (size + 1));
    this.#setWeights(base, directions, factor);
    if (!(this.#steps.estimate[0]?.length >= block.count)) {
      const vectors = () => equations.map(() => new Float64Array(block.count));
      this.#steps = { estimate: vectors(), information: vectors(), precision: vectors() };
    }
    for (let first = 0; first < block.count; first += products.chunk) {
      const end = Math.min(first + products.chunk, block.count);
      products.run(block.values.subarray(first * block.rows, end * block.rows));
      for (let index = first; index < end; index++) {
        this.#solve((index - first) * products.stride, system, block, index);
      }
    }
    return { ...this.#steps, typical: nuisance.map(({ intercept }) => intercept) };
  }

  /** Each equation's linear weights are its rows of L⁻¹C′, then its score. */
  #setWeights({ likelihood, rows }: BaseFit, directions: Direction[], factor: Float64Array): void {
    const { equations } = this, { score, curvature } = likelihood.pass, size = directions.length;
    const products = this.#products!;
    products.setRows(rows);
    equations.forEach((equation, e) => {
      // Forward substitution, for all rows at once.
      const solved: Float64Array[] = [];
      directions.forEach(({ cross }, k) => {
        const pivot = factor[k * size + k], weights = solved.map((_, j) => -factor[k * size + j] / pivot);
        solved.push(combine([cross[e], ...solved], [1 / pivot, ...weights]));
        products.setWeights(e * (size + 1) + k, solved[k]);
      });
      products.setWeights(e * (size + 1) + size, score[equation]);
      for (let f = 0; f <= e; f++) products.setWeights(products.quadraticAt + e + f, curvature[equation][equations[f]]);
    });
  }

  /** Solves the system [a b; b d] β = (r, s). With one equation, its second row is that of the identity. */
  #solve(at: number, { size, factor, nuisance, places }: System, block: Block, index: number): void {
    const { out, quadraticAt } = this.#products!, own = at + quadraticAt, both = nuisance.length === 2;
    const second = both ? at + size + 1 : at, { estimate, information, precision } = this.#steps;
    let a = out[own], b = out[own + 1], d = out[own + 2];
    for (let k = 0; k < size; k++) {
      const u = out[at + k], v = out[second + k];
      a -= u * u;
      b -= u * v;
      d -= v * v;
    }
    if (!both) {
      b = 0;
      d = 1;
    }
    const determinant = a * d - b * b, r = out[at + size], s = out[second + size];
    const sound = a > LEAST_REMAINING * Math.abs(out[own]) &&
      determinant > LEAST_REMAINING * a * Math.abs(out[own + 2]);
    for (let e = 0; e < nuisance.length; e++) {
      const { cross } = nuisance[e];
      // C′x is L times L⁻¹C′x.
      for (let k = 0; k < cross.length; k++) {
        const place = places[e][k];
        cross[k] = 0;
        for (let j = 0; j <= place; j++) cross[k] += factor[place * size + j] * out[at + e * (size + 1) + j];
      }
      estimate[e][index] = sound ? (e === 0 ? d * r - b * s : a * s - b * r) / determinant : NaN;
      information[e][index] = nuisance[e].measured(out[own + 2 * e], this.standardize ? 0 : block.offset[index]);
      precision[e][index] = determinant / (e === 0 ? d : a);
    }
  }
}
