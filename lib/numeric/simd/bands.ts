import type { Workspace } from "./workspace.ts";

/** The columns of one band matrix among those of all. */
export interface Columns {
  start: number;
  size: number;
}

/**
 * Matrices over the same rows, each with four adjacent non-zeros a row, as cubic B-splines have. The products work in
 * the {@link Workspace} that the matrices were last loaded into, and their vectors are places in it.
 */
export class Bands {
  /** At rows · band + row: the column, within the band's own, of the first non-zero. Fill in before any use. */
  readonly first: Int32Array;
  /** From 4 · (rows · band + row): the non-zeros. */
  readonly values: Float64Array;
  /** How many doubles of a workspace they take. */
  readonly room: number;

  #workspace!: Workspace;
  #waiting = 0;
  /** Places in bytes: of the values, the firsts, and the end of the plans so far. */
  readonly #at = { values: 0, first: 0, free: 0 };
  /** By pair of bands: the plan, made when first needed, and its place in bytes once it is loaded. */
  readonly #plans: (Int32Array | undefined)[];
  readonly #planAt: Int32Array;

  constructor(readonly rows: number, readonly columns: readonly Columns[]) {
    const count = rows * columns.length, pairs = columns.length ** 2;
    this.first = new Int32Array(count);
    this.values = new Float64Array(4 * count);
    this.#plans = Array(pairs).fill(undefined);
    this.#planAt = new Int32Array(pairs);
    // At worst, each row is a group of its own in each plan. Making one takes two lists of rows and a count per column.
    this.room = 5 * count + pairs * (2 * rows + 1) + rows + Math.max(...columns.map(({ size }) => size));
  }

  load(workspace: Workspace, place: number): void {
    const { values, first } = this, at = this.#at;
    this.#workspace = workspace;
    at.values = 8 * place;
    at.first = at.values + values.byteLength;
    at.free = at.first + first.byteLength;
    workspace.doubles.set(values, place);
    workspace.integers.set(first, at.first / 4);
    this.#planAt.fill(0);
  }

  /** out ← B vector, for a vector over the columns of all bands. */
  multiply(band: number, vector: number, out: number): void {
    const own = vector + this.columns[band].start;
    this.#workspace.kernels.multiply(this.#values(band), this.#plan(band, band), this.rows, 8 * own, 8 * out);
  }

  /**
   * Will add B′ (w x) to a vector over all columns. Sums are done three at a time, and wait in the scratch: call
   * `finishSums` before any other band, or anything else that uses the scratch.
   */
  addSum(band: number, w: number, x: number, out: number): void {
    const { integers } = this.#workspace, at = 3 * this.#waiting++;
    integers[at] = 8 * w;
    integers[at + 1] = 8 * x;
    integers[at + 2] = 8 * (out + this.columns[band].start);
    if (this.#waiting === 3) this.finishSums(band);
  }

  finishSums(band: number): void {
    if (this.#waiting > 0) this.#workspace.kernels.sums(this.#values(band), this.#plan(band, band), 0, this.#waiting);
    this.#waiting = 0;
  }

  /** Adds B′ (w x) at once, for an x outside the workspace that is 0 but in the rows of its `support`. */
  addSumAt(band: number, w: number, x: Float64Array, support: Int32Array, out: number): void {
    const { first, values } = this, { doubles } = this.#workspace;
    const base = band * this.rows, start = out + this.columns[band].start;
    for (let k = 0; k < support.length; k++) {
      const row = support[k], weight = doubles[w + row] * x[row];
      const from = 4 * (base + row), to = start + first[base + row];
      doubles[to] += weight * values[from];
      doubles[to + 1] += weight * values[from + 1];
      doubles[to + 2] += weight * values[from + 2];
      doubles[to + 3] += weight * values[from + 3];
    }
  }

  /** Adds B′ g to a vector, and B′ diag(w) B to the lower triangle of a matrix whose rows are `stride` apart. */
  addSquare(band: number, g: number, w: number, vector: number, matrix: number, stride: number): void {
    const { start } = this.columns[band], plan = this.#plan(band, band), own = matrix + start * (stride + 1);
    this.#workspace.kernels.square(this.#values(band), plan, 8 * g, 8 * w, 8 * (vector + start), 8 * own, 8 * stride);
  }

  /** Adds A′ diag(w) B to such a matrix. */
  addCross(a: number, b: number, w: number, out: number, stride: number): void {
    const own = out + this.columns[a].start * stride + this.columns[b].start;
    this.#workspace.kernels.cross(this.#values(a), this.#values(b), this.#plan(a, b), 8 * w, 8 * own, 8 * stride);
  }

  #values(band: number): number {
    return this.#at.values + 32 * band * this.rows;
  }

  /** The place of the plan that bands.as describes. */
  #plan(a: number, b: number): number {
    return this.#planAt[a * this.columns.length + b] ||= this.#loadPlan(a, b);
  }

  #loadPlan(a: number, b: number): number {
    const { kernels, integers } = this.#workspace, { free, first } = this.#at, { rows, columns } = this;
    const pair = a * columns.length + b, kept = this.#plans[pair];
    if (kept) integers.set(kept, free / 4);
    else {
      const firstA = first + 4 * a * rows,
        firstB = first + 4 * b * rows,
        sizeA = columns[a].size,
        sizeB = columns[b].size;
      const end = kernels.plan(this.#values(a), firstA, sizeA, this.#values(b), firstB, sizeB, rows, free);
      this.#plans[pair] = integers.slice(free / 4, end / 4);
    }
    this.#at.free += this.#plans[pair]!.byteLength;
    return free;
  }
}
