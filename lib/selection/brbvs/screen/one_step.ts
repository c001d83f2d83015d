import { factorise, solveLower } from "../../../numeric/cholesky.ts";
import { InnerProducts } from "../../../numeric/simd/products.ts";
import type { Block } from "../../block.ts";
import type { BaseFit } from "./base_fit.ts";
import { Controls } from "./controls.ts";
import { type Direction, directionsOf, informationOf } from "./directions.ts";

/** One Newton step for every candidate of a block: by equation, then candidate. NaN where the step says nothing. */
export interface Steps {
  /** Per standard deviation of the candidate. */
  estimate: Float64Array[];
  information: Float64Array[];
  /** By equation: the information to expect of a standardised candidate. */
  typical: number[];
}

/** A candidate with less than this share of its information left after the base model is lost in rounding. */
const LEAST_REMAINING = 1e-3;

/** What the steps of one subsample share. */
interface System {
  /** The number of directions, and their L. */
  size: number;
  factor: Float64Array;
  /** By equation: its controls, and where they stand among the directions. */
  controls: Controls[];
  places: number[][];
}

/**
 * The first Newton step from the base fit needs only inner products of the candidate x. With the rows' scores r, their
 * curvatures W, and their information C with the base model's directions, whose own information is L L′:
 *
 *     β = (x′W x − x′C L⁻′ L⁻¹ C′x)⁻¹ x′r
 *
 * The rows of r, W and L⁻¹C′ are worked out once a subsample.
 */
export class OneStep {
  #products: InnerProducts | undefined;
  #steps: Omit<Steps, "typical"> = { estimate: [], information: [] };

  constructor(readonly equations: readonly number[], readonly standardize: boolean) {}

  /** Undefined when the base fit is not at a proper maximum. The result is valid until the next call. */
  take(base: BaseFit, block: Block): Steps | undefined {
    if (!base.converged) return;
    const { likelihood } = base, { equations } = this, count = equations.length;
    const directions = directionsOf(base, equations), size = directions.length, factor = new Float64Array(size * size);
    if (!factorise(informationOf(likelihood, directions), size, factor)) return;
    const controls = equations.map((equation) => new Controls(likelihood, equation));
    for (const control of controls) control.update(likelihood);
    const places = controls.map(({ parameters }) =>
      parameters.map((parameter) => directions.findIndex((direction) => direction.parameters[0] === parameter))
    );
    const system = { size, factor, controls, places };

    const products = this.#products ??= new InnerProducts(block.rows, base.rows.length, count * (size + 1));
    this.#setWeights(base, directions, factor);
    if (!(this.#steps.estimate[0]?.length >= block.count)) {
      const vectors = () => equations.map(() => new Float64Array(block.count));
      this.#steps = { estimate: vectors(), information: vectors() };
    }
    for (let first = 0; first < block.count; first += products.chunk) {
      const end = Math.min(first + products.chunk, block.count);
      products.run(block.values.subarray(first * block.rows, end * block.rows));
      for (let index = first; index < end; index++) {
        this.#solve((index - first) * products.stride, system, block, index);
      }
    }
    return { ...this.#steps, typical: controls.map(({ intercept }) => intercept) };
  }

  /** Each equation's linear weights are its whitened C, then its score. */
  #setWeights({ likelihood, rows }: BaseFit, directions: Direction[], factor: Float64Array): void {
    const { equations } = this, { score, curvature } = likelihood.pass, size = directions.length;
    const products = this.#products!, weights = new Float64Array(products.stride);
    const crosses = equations.map((_, e) => weights.subarray(e * (size + 1)));
    for (let i = 0; i < rows.length; i++) {
      for (let e = 0; e < equations.length; e++) {
        const cross = crosses[e];
        for (let k = 0; k < size; k++) cross[k] = directions[k].cross[e][i];
        cross[size] = score[equations[e]][i];
        solveLower(factor, size, cross);
        for (let f = 0; f <= e; f++) weights[products.quadraticAt + e + f] = curvature[equations[e]][equations[f]][i];
      }
      products.setRow(i, rows[i], weights);
    }
  }

  /** Solves the 2 × 2 system. With one equation, its second row is that of the identity. */
  #solve(at: number, { size, factor, controls, places }: System, block: Block, index: number): void {
    const { out, quadraticAt } = this.#products!, own = at + quadraticAt, both = controls.length === 2;
    const second = both ? at + size + 1 : at;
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
    for (let e = 0; e < controls.length; e++) {
      const control = controls[e], { cross } = control;
      // C′x is L times its whitened form.
      for (let k = 0; k < cross.length; k++) {
        const place = places[e][k];
        cross[k] = 0;
        for (let j = 0; j <= place; j++) cross[k] += factor[place * size + j] * out[at + e * (size + 1) + j];
      }
      this.#steps.estimate[e][index] = sound ? (e === 0 ? d * r - b * s : a * s - b * r) / determinant : NaN;
      this.#steps.information[e][index] = control.measured(
        out[own + 2 * e],
        this.standardize ? 0 : block.offset[index],
      );
    }
  }
}
