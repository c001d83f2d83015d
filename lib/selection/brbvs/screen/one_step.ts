/** One Newton step from the base fit for every candidate of a block, from inner products alone. */
import { factorise, solveLower } from "../../../numeric/cholesky.ts";
import { dot, range } from "../../../numeric/dense.ts";
import { InnerProducts } from "../../../numeric/simd/products.ts";
import type { CandidateBlock } from "../../block.ts";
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
  /** How far it moves each slot that it moves: by `values` less `origin` in each row, or without `values` by 1. */
  moves: { slot: number; values: Float64Array | undefined; origin: number }[];
}

/**
 * Each baseline's level, each column, and each baseline's steepness. The baselines' finer shape is held: it moves a
 * candidate's step by a percent or two, and following it would more than double the inner products.
 */
function directionsOf({ likelihood, point }: BaseFit): Direction[] {
  const { blocks, columns, sample, pass: { inputs } } = likelihood;
  const levels = blocks.map(({ start }, margin) => (
    { parameters: [start], moves: [{ slot: margin, values: undefined, origin: 0 }] }
  ));
  const kept = columns.map(({ equation, values }, c) => (
    { parameters: [sample.splineCount + c], moves: [{ slot: equation, values, origin: 0 }] }
  ));
  // Raising every log increment stretches a baseline about its level.
  const stretches = blocks.map(({ start, size }, margin) => ({
    parameters: range(start + 1, start + size),
    moves: sample.timeSlots.filter((slot) => slot.margin === margin && !slot.isSlope)
      .map(({ slot }) => ({ slot, values: inputs[slot], origin: point[start] })),
  }));
  return [...levels, ...kept, ...stretches];
}

/** out ← out + weights · (values − origin) */
function addMove(out: Float32Array, weights: Float64Array, values: Float64Array, origin: number): void {
  for (let row = 0; row < weights.length; row++) out[row] += weights[row] * (values[row] - origin);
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
  /** By equation: room for a candidate's L⁻¹C′x, its nuisance parameters, and where they stand among the directions. */
  solved: Float64Array[];
  nuisance: NuisanceParameters[];
  places: number[][];
}

/**
 * With the rows' scores r, their curvatures W, and their information C with the base model's directions, whose own
 * information is L L′, the step for a candidate x is
 *
 *     β = (x′W x − x′C L⁻′ L⁻¹ C′x)⁻¹ x′r
 *
 * The rows of r, W and C are worked out once per subsample.
 */
export class OneStep {
  #products: InnerProducts | undefined;
  #steps: Omit<Steps, "typical"> = { estimate: [], information: [], precision: [] };

  constructor(readonly equations: readonly number[], readonly standardize: boolean) {}

  /** Undefined when the base fit is not at a proper maximum. The result is valid until the next call. */
  take(base: BaseFit, block: CandidateBlock): Steps | undefined {
    if (!base.converged) return;
    const { likelihood } = base, { equations } = this;
    const directions = directionsOf(base), size = directions.length, factor = factorOf(base, directions);
    if (!factor) return;
    const nuisance = equations.map((equation) => new NuisanceParameters(likelihood, equation));
    for (const own of nuisance) own.update(likelihood);
    const places = nuisance.map(({ parameters }) =>
      parameters.map((parameter) => directions.findIndex((direction) => direction.parameters[0] === parameter))
    );
    const system = { size, factor, solved: equations.map(() => new Float64Array(size)), nuisance, places };

    const pairs = equations.length + Math.ceil(equations.length * (size + 1) / 2);
    const products = this.#products ??= new InnerProducts(block.rows, pairs, base.rows.length);
    for (let pair = 0; pair < pairs; pair++) products.setRows(pair, base.rows, pair < equations.length);
    this.#setWeights(base, directions);
    if (!(this.#steps.estimate[0]?.length >= block.count)) {
      const vectors = () => equations.map(() => new Float64Array(block.count));
      this.#steps = { estimate: vectors(), information: vectors(), precision: vectors() };
    }
    for (let first = 0; first < block.count; first += products.chunk) {
      const end = Math.min(first + products.chunk, block.count);
      products.run(block.values.subarray(first * block.rows, end * block.rows));
      for (let index = first; index < end; index++) {
        this.#solve(index - first, system, block, index);
      }
    }
    return { ...this.#steps, typical: nuisance.map(({ intercept }) => intercept) };
  }

  /** First come the curvatures, for the squares, in a pair per equation. Then each equation has its score and its C. */
  #setWeights({ likelihood }: BaseFit, directions: Direction[]): void {
    const { equations } = this, { score, slotCurvature } = likelihood.pass, { weights } = this.#products!;
    let next = 2 * equations.length;
    equations.forEach((equation, e) => {
      const curvature = slotCurvature[equation] as Float64Array[];
      for (let f = 0; f <= e; f++) weights[e + f].set(curvature[equations[f]]);
      weights[next++].set(score[equation]);
      for (const { moves } of directions) {
        const cross = weights[next++].fill(0);
        for (const { slot, values, origin } of moves) {
          if (values) addMove(cross, curvature[slot], values, origin);
          else cross.set(curvature[slot]);
        }
      }
    });
  }

  /** Solves the system [a b; b d] β = (r, s). With one equation, its second row is that of the identity. */
  #solve(at: number, { size, factor, solved, nuisance, places }: System, block: CandidateBlock, index: number): void {
    const { out, chunk } = this.#products!, count = nuisance.length, { estimate, information, precision } = this.#steps;
    const scores = at + 2 * count * chunk, apart = (size + 1) * chunk;
    for (let e = 0; e < count; e++) {
      const own = solved[e], { cross } = nuisance[e];
      for (let k = 0; k < size; k++) own[k] = out[scores + e * apart + (k + 1) * chunk];
      for (let k = 0; k < cross.length; k++) cross[k] = own[places[e][k]];
      information[e][index] = nuisance[e].measured(out[at + 2 * e * chunk], this.standardize ? 0 : block.offset[index]);
      solveLower(factor, size, own);
    }
    const u = solved[0], v = solved[count - 1], second = count === 2 ? out[at + 2 * chunk] : 0;
    const a = out[at] - dot(u, u), b = count === 2 ? out[at + chunk] - dot(u, v) : 0;
    const d = count === 2 ? second - dot(v, v) : 1, determinant = a * d - b * b;
    const r = out[scores], s = out[scores + (count - 1) * apart];
    const sound = a > LEAST_REMAINING * Math.abs(out[at]) && determinant > LEAST_REMAINING * a * Math.abs(second);
    for (let e = 0; e < count; e++) {
      estimate[e][index] = sound ? (e === 0 ? d * r - b * s : a * s - b * r) / determinant : NaN;
      precision[e][index] = determinant / (e === 0 ? d : a);
    }
  }
}
