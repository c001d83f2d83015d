import { rowsWhere } from "../columns/factors.ts";
import type { Workspace } from "../numeric/simd/workspace.ts";
import type { EquationColumn } from "./problem.ts";
import type { Places } from "./row_derivatives.ts";
import type { Sample, Tile, TimeSlot } from "./sample.ts";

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

/** The columns' share of a pass over the rows, a tile at a time. Their parameters follow the B-spline coefficients. */
export class ColumnPass {
  /** By tile, in the order of the columns. */
  readonly parts: TilePart[][];
  /** The first place that is left for the caller. */
  readonly end: number;
  /** Those that some part moves. */
  readonly #slots: number[] = [];

  /** It takes the places from `weighted` on. That one is room for a vector that any call may overwrite. */
  constructor(
    readonly sample: Sample,
    columns: readonly ModelColumn[],
    readonly at: Places,
    readonly weighted: number,
  ) {
    let end = weighted + at.stride;
    this.parts = sample.tiles.map((tile) => {
      end = weighted + at.stride;
      const newPlace = () => (end += at.stride) - at.stride;
      return columns.flatMap((column, c) => partsWithin(column, sample.splineCount + c, tile, newPlace));
    });
    this.end = end;
    for (const { slot } of this.parts[0] ?? []) if (!this.#slots.includes(slot)) this.#slots.push(slot);
  }

  /** Copies in the columns of the parameters from `first` on. */
  load({ doubles }: Workspace, tile: number, first: number = 0): void {
    const parts = this.parts[tile];
    for (let i = 0; i < parts.length; i++) {
      if (!parts[i].support && parts[i].parameter >= first) doubles.set(parts[i].values, parts[i].place);
    }
  }

  /** Adds each column times its coefficient to the rows' inputs. */
  addToInputs(workspace: Workspace, tile: number, point: Float64Array): void {
    const parts = this.parts[tile];
    for (let i = 0; i < parts.length; i++) {
      addPart(workspace, point[parts[i].parameter], parts[i], this.at.inputs[parts[i].slot]);
    }
  }

  /** Adds the derivatives in the parameters from `first` on to a gradient, and to the lower triangle that follows it. */
  addDerivatives(workspace: Workspace, tile: number, first: number, gradient: number, size: number): void {
    const parts = this.parts[tile];
    for (let i = 0; i < parts.length; i++) {
      if (parts[i].parameter < first) continue;
      const part = parts[i], line = gradient + (1 + part.parameter) * size, score = this.at.slotScore[part.slot]!;
      workspace.doubles[gradient + part.parameter] += dotWith(workspace, part, score, part.support);
      for (let k = 0; k < this.#slots.length; k++) this.#addWithColumns(workspace, parts, part, this.#slots[k], line);
    }
    for (let i = 0, { timeSlots } = this.sample; i < timeSlots.length; i++) {
      this.#addWithSplines(tile, timeSlots[i], first, gradient + size, size);
    }
  }

  /** Adds the parts' information with the B-splines at one of the rows' times. */
  #addWithSplines(tile: number, { slot, band }: TimeSlot, first: number, information: number, size: number): void {
    const parts = this.parts[tile], { bands } = this.sample.tiles[tile], curvatures = this.at.slotCurvature[slot];
    for (let i = 0; i < parts.length; i++) {
      const { parameter, values, place, support } = parts[i], curvature = curvatures[parts[i].slot];
      if (parameter < first || !curvature) continue;
      if (support) bands.addSumAt(band, curvature, values, support, information + parameter * size);
      else bands.addSum(band, curvature, place, information + parameter * size);
    }
    bands.finishSums(band);
  }

  /** Adds a part's information with one slot's parts, of its own column and of those before, to its line of the matrix. */
  #addWithColumns(workspace: Workspace, parts: TilePart[], part: TilePart, slot: number, line: number): void {
    const { values, support } = part;
    const { doubles, integers, kernels } = workspace;
    const { weighted } = this;
    const curvature = this.at.slotCurvature[part.slot][slot];
    if (!curvature) return;
    let isWeighted = false;
    // Whole columns are taken four at a time. Until then, their places and those of their sums wait in the scratch.
    let waiting = 0;
    for (let j = 0; j < parts.length && parts[j].parameter <= part.parameter; j++) {
      const other = parts[j];
      if (other.slot !== slot) continue;
      if (!isWeighted && support) setProductAt(doubles, values, curvature, support, weighted);
      else if (!isWeighted) workspace.product(part.place, curvature, values.length, weighted);
      isWeighted = true;
      if (support || other.support) {
        doubles[line + other.parameter] += dotWith(workspace, other, weighted, support ?? other.support);
        continue;
      }
      integers[2 * waiting] = 8 * other.place;
      integers[2 * waiting + 1] = 8 * (line + other.parameter);
      waiting = (waiting + 1) % 4;
      if (waiting === 0) kernels.addDots(8 * weighted, 0, values.length);
    }
    for (let k = 0; k < waiting; k++) {
      doubles[integers[2 * k + 1] >>> 3] += workspace.dot(integers[2 * k] >>> 3, weighted, values.length);
    }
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
