import type { RowFormulas } from "../numeric/autodiff/row_formulas.ts";
import { range } from "../numeric/dense.ts";
import type { Workspace } from "../numeric/simd/workspace.ts";
import { Status } from "../outcome/times.ts";
import { Contribution, INPUTS, SIDES, UPPER, WELL_CONDITIONED } from "./contribution.ts";
import { CORNER, cornerRows } from "./corner.ts";
import { DEPENDENCE } from "./problem.ts";
import { type Rectangle, rectangleRows } from "./rectangle.ts";
import { AT_ENTRY, RECTANGLE, type RowVectors } from "./row_pass.ts";
import { type Group, type Sample, SLOT, type Tile } from "./sample.ts";

/** Places in the workspace: of a pass's vectors, of the tile's lists, and of spare vectors `stride` apart. */
export interface Places extends RowVectors {
  stride: number;
  weights: number;
  order: number;
  exactRows: number;
  spare: number;
}

/** The spare vectors that intervals need: ones, the share that each sum kept, and the results of four corners. */
export const SPARE_VECTORS: number = 2 + 4 * CORNER.SIZE;

/** A {@link Rectangle}, with the places of the vectors for each corner's run and for the sum's. */
interface PlacedRectangle extends Rectangle {
  cornerVectors: number[][];
  sumVectors: number[];
  results: number[];
}

/**
 * Each row's log-likelihood and its derivatives in the row's slots, from the `inputs` of a tile in the workspace. A row
 * is written only in the vectors of its own kinds of time, so it stays 0 in the others.
 */
export class RowDerivatives {
  /** The vectors that {@link cornerRows} takes for a row with no interval. */
  readonly #cornerVectors: number[];
  /** By the two statuses and whether the rows are adjacent; the corners also by whether η3 is constant. */
  readonly #corners: (RowFormulas | undefined)[] = Array(4 * SIDES.length ** 2).fill(undefined);
  readonly #rectangles: (PlacedRectangle | undefined)[] = [];
  #oneRow: Contribution | undefined;

  constructor(readonly sample: Sample, readonly at: Places) {
    this.#cornerVectors = [...at.inputs.slice(0, SLOT.upper), at.weights, ...this.#results([0, 1, 2])];
  }

  /** Returns the tile's log-likelihood. */
  run(workspace: Workspace, tile: Tile): number {
    const { rows, groups, entries } = tile, { at } = this, { links, copula } = this.sample;
    const isConstant = workspace.isConstant(at.inputs[DEPENDENCE], rows);
    for (let i = 0; i < groups.length; i++) {
      const { first, second, from, count, isAdjacent } = groups[i];
      const key = 2 * (first * SIDES.length + second) + Number(isAdjacent);
      const corner = this.#corners[2 * key + Number(isConstant)] ??= cornerRows(
        links,
        copula,
        [SIDES[first], SIDES[second]],
        { constant: isConstant ? 2 : undefined, isAdjacent },
      );
      if (first === Status.interval || second === Status.interval) {
        this.#sumCorners(workspace, tile, groups[i], corner, this.#rectangles[key] ??= this.#rectangleFor(groups[i]));
      } else corner.run(workspace, 2 * at.order + from, count, this.#cornerVectors);
    }
    if (entries[0] || entries[1]) this.#divideByEntry(workspace, tile);
    const logSlopes = this.#slopes(workspace, tile, 0) + this.#slopes(workspace, tile, 1);
    return workspace.dot(at.weights, at.values, rows) + tile.totalLogWidth + logSlopes;
  }

  get #contribution(): Contribution {
    return this.#oneRow ??= new Contribution(this.sample.links, this.sample.copula);
  }

  /** The places of a row's log-likelihood, and of its derivatives in these inputs of a contribution. */
  #results(inputs: number[]): number[] {
    const { values, slotScore, slotCurvature } = this.at, slots = inputs.map((input) => RECTANGLE[input]);
    return [
      values,
      ...slots.map((slot) => slotScore[slot]!),
      ...slots.flatMap((slot, i) => slots.slice(i).map((other) => slotCurvature[slot][other]!)),
    ];
  }

  #rectangleFor({ first, second, isAdjacent }: Group): PlacedRectangle {
    const rectangle = rectangleRows(first === Status.interval, second === Status.interval, isAdjacent);
    const { inputs, weights, spare, stride } = this.at, results = this.#results(rectangle.inputs);
    const ofCorners = rectangle.corners.map((_, k) =>
      range(0, CORNER.SIZE).map((i) => spare + (2 + k * CORNER.SIZE + i) * stride)
    );
    const cornerVectors = rectangle.corners.map((margins, k) => {
      const baselines = margins.map((input) => inputs[RECTANGLE[input]]);
      return [...inputs.slice(0, 3), ...baselines, spare, ...ofCorners[k]];
    });
    const sumVectors = [...ofCorners.flat(), weights, ...results, spare + stride];
    return { ...rectangle, cornerVectors, sumVectors, results };
  }

  #sumCorners(workspace: Workspace, tile: Tile, group: Group, corner: RowFormulas, rectangle: PlacedRectangle): void {
    const { from, count } = group, { order, spare, stride } = this.at, list = 2 * order + from;
    workspace.doubles.fill(1, spare, spare + tile.rows);
    for (const vectors of rectangle.cornerVectors) corner.run(workspace, list, count, vectors);
    rectangle.formulas.run(workspace, list, count, rectangle.sumVectors);
    for (let k = from; k < from + count; k++) {
      const row = tile.order[k], kept = workspace.doubles[spare + stride + row];
      if (!(kept >= WELL_CONDITIONED)) this.#sumAgain(workspace, row, group, rectangle);
    }
  }

  /** For a row whose sum lost too many digits, or failed. */
  #sumAgain({ doubles }: Workspace, row: number, { first, second }: Group, rectangle: PlacedRectangle): void {
    const { inputs, values, weights } = this.at, { inputs: own, results } = rectangle, weight = doubles[weights + row];
    const contribution = this.#contribution, { eta, gradient, hessian } = contribution;
    eta[DEPENDENCE] = doubles[inputs[DEPENDENCE] + row];
    for (let margin = 0; margin < 2; margin++) {
      const linear = doubles[inputs[margin] + row];
      eta[margin] = linear + doubles[inputs[SLOT.time + margin] + row];
      eta[UPPER + margin] = linear + doubles[inputs[SLOT.upper + margin] + row];
    }
    doubles[values + row] = contribution.rectangle(first, second);
    // Time-varying effects can reverse an interval, and two reversed ones would make a positive probability.
    if (first === Status.interval && eta[UPPER] < eta[0]) doubles[values + row] = NaN;
    for (let i = 0, next = 1 + own.length; i < own.length; i++) {
      doubles[results[1 + i] + row] = weight * gradient[own[i]];
      for (let j = i; j < own.length; j++) doubles[results[next++] + row] = -weight * hessian[own[i] * INPUTS + own[j]];
    }
  }

  /** A row with delayed entry is in the data only because its times lie after entry: it is divided by that corner. */
  #divideByEntry({ doubles }: Workspace, { rows, weights, entries: [entry1, entry2] }: Tile): void {
    const { inputs, slotScore, slotCurvature, values } = this.at;
    const contribution = this.#contribution, { eta, result } = contribution;
    for (let row = 0; row < rows; row++) {
      const first = entry1?.[row], second = entry2?.[row], weight = weights[row];
      if (!first && !second) continue;
      eta[0] = doubles[inputs[0] + row] + doubles[inputs[SLOT.entry] + row];
      eta[1] = doubles[inputs[1] + row] + doubles[inputs[SLOT.entry + 1] + row];
      eta[DEPENDENCE] = doubles[inputs[DEPENDENCE] + row];
      contribution.corner(first ? Status.right : Status.unobserved, second ? Status.right : Status.unobserved);
      doubles[values + row] -= result[0];
      // η3 is a slot of the numerator too, so its derivatives are added to.
      for (let i = 0, next = 4; i < 3; i++) {
        const score = slotScore[AT_ENTRY[i]];
        if (score) doubles[score + row] = (i === 2 ? doubles[score + row] : 0) - weight * result[1 + i];
        for (let j = i; j < 3; j++, next++) {
          const curvature = slotCurvature[AT_ENTRY[i]][AT_ENTRY[j]];
          if (curvature) doubles[curvature + row] = (i === 2 ? doubles[curvature + row] : 0) + weight * result[next];
        }
      }
    }
  }

  /**
   * The density of an exact time has the factor ∂η/∂t. Sets its derivatives, and returns what it adds to ℓ: NaN where
   * a time-varying effect makes it negative.
   */
  #slopes({ kernels }: Workspace, { exactRows }: Tile, margin: number): number {
    const { at } = this, slot = SLOT.slope + margin;
    if (exactRows[margin].length === 0) return 0;
    return kernels.logSlopes(
      8 * at.exactRows + 4 * margin * at.stride,
      exactRows[margin].length,
      8 * at.weights,
      8 * at.inputs[slot],
      8 * at.slotScore[slot]!,
      8 * at.slotCurvature[slot][slot]!,
    );
  }
}
