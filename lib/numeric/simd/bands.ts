import { BANDS_WASM } from "./bands_wasm.ts";
import { instantiate, type Kernel } from "./kernels.ts";

/** The columns of one band matrix among those of all. */
export interface Columns {
  start: number;
  size: number;
}

/** One a thread, as memories are costly to make. It holds the last `Bands` used, then room for vectors, sums and a plan. */
let workspace:
  | {
    kernels: Record<"multiply" | "sum" | "cross", Kernel>;
    doubles: Float64Array;
    integers: Int32Array;
    /** Where `multiply` leaves its result. */
    product?: Float64Array;
    holds?: Bands;
  }
  | undefined;

/** Matrices over the same rows, each with four adjacent non-zeros a row, as cubic B-splines have. */
export class Bands {
  /** At rows · band + row: the column, within the band's own, of the first non-zero. Fill in before any use. */
  readonly first: Int32Array;
  /** From 4 · (rows · band + row): the non-zeros. */
  readonly values: Float64Array;

  /** Places in the workspace, in doubles. */
  readonly #at: { first: number; ones: number; w: number; x: number; sums: number; plan: number; end: number };
  /** By pair of bands, made when first needed. */
  readonly #plans: Int32Array[] = [];

  constructor(readonly rows: number, readonly columns: readonly Columns[]) {
    const count = rows * columns.length, widest = Math.max(...columns.map(({ size }) => size));
    this.first = new Int32Array(count);
    this.values = new Float64Array(4 * count);
    const w = 5 * count + rows, sums = w + 2 * rows, plan = sums + widest * widest;
    // At worst, each row is a group of its own.
    this.#at = { first: 4 * count, ones: 5 * count, w, x: w + rows, sums, plan, end: plan + 2 * rows + 1 };
  }

  /** out ← B vector, for a vector over the columns of all bands. */
  multiply(band: number, vector: Float64Array, out: Float64Array): void {
    const { kernels, doubles, product } = this.#load(), { sums, w } = this.#at, { start, size } = this.columns[band];
    for (let j = 0; j < size; j++) doubles[sums + j] = vector[start + j];
    kernels.multiply(this.#values(band), 8 * this.#at.first + 4 * band * this.rows, this.rows, 8 * sums, 8 * w);
    out.set(product!);
  }

  /** Adds B′ (w x), or without x B′ w, to the vector over all columns that begins at `offset` in `out`. */
  addSum(band: number, w: Float64Array, x: Float64Array | undefined, out: Float64Array, offset: number): void {
    const at = this.#at,
      { start, size } = this.columns[band],
      { kernels, doubles } = this.#prepare(band, band, w, size);
    if (x) doubles.set(x, at.x);
    kernels.sum(this.#values(band), 8 * at.plan, 8 * at.w, 8 * (x ? at.x : at.ones), 8 * at.sums);
    for (let j = 0; j < size; j++) out[offset + start + j] += doubles[at.sums + j];
  }

  /** As `addSum`, for an x that is 0 outside the rows of its `support`. */
  addSumAt(
    band: number,
    w: Float64Array,
    x: Float64Array,
    support: Int32Array,
    out: Float64Array,
    offset: number,
  ): void {
    const { first, values } = this, base = band * this.rows, start = offset + this.columns[band].start;
    for (let k = 0; k < support.length; k++) {
      const row = support[k], weight = w[row] * x[row], from = 4 * (base + row), to = start + first[base + row];
      out[to] += weight * values[from];
      out[to + 1] += weight * values[from + 1];
      out[to + 2] += weight * values[from + 2];
      out[to + 3] += weight * values[from + 3];
    }
  }

  /** Adds A′ diag(w) B, and if `mirrored` its transpose too, to the matrix over all columns, with rows `stride` apart. */
  addCross(a: number, b: number, w: Float64Array, out: Float64Array, stride: number, mirrored: boolean = false): void {
    const at = this.#at, down = this.columns[a], across = this.columns[b];
    const { kernels, doubles } = this.#prepare(a, b, w, down.size * across.size);
    kernels.cross(this.#values(a), this.#values(b), 8 * at.plan, 8 * at.w, 8 * at.sums, 8 * across.size);
    for (let i = down.start, next = at.sums; i < down.start + down.size; i++) {
      for (let j = across.start; j < across.start + across.size; j++, next++) {
        out[i * stride + j] += doubles[next];
        if (mirrored) out[j * stride + i] += doubles[next];
      }
    }
  }

  #values(band: number): number {
    return 32 * band * this.rows;
  }

  /** The workspace, with the plan for two bands, the weights, and so many sums at 0. */
  #prepare(a: number, b: number, w: Float64Array, sums: number): NonNullable<typeof workspace> {
    const loaded = this.#load(), { doubles, integers } = loaded, at = this.#at;
    integers.set(this.#plans[a * this.columns.length + b] ??= this.#plan(a, b), 2 * at.plan);
    doubles.set(w, at.w);
    for (let j = 0; j < sums; j++) doubles[at.sums + j] = 0;
    return loaded;
  }

  /** Groups the rows, by a counting sort, as bands.as describes. Rows that are 0 in either band are left out. */
  #plan(a: number, b: number): Int32Array {
    const { rows, first, values } = this, width = this.columns[b].size;
    const places = new Int32Array(this.columns[a].size * width);
    // Typed arrays are slow to make, so the plan and the keys are built in the workspace.
    const { integers } = this.#load(),
      plan = integers.subarray(2 * this.#at.plan),
      keys = integers.subarray(2 * this.#at.x);
    const isZero = (at: number) => !(values[4 * at] || values[4 * at + 1] || values[4 * at + 2] || values[4 * at + 3]);
    for (let row = 0, left = a * rows, right = b * rows; row < rows; row++, left++, right++) {
      keys[row] = isZero(left) || isZero(right) ? -1 : first[left] * width + first[right];
      if (keys[row] >= 0) places[keys[row]]++;
    }
    let used = 0;
    for (let key = 0; key < places.length; key++) {
      const size = places[key];
      if (size === 0) continue;
      plan[used++] = size;
      plan[used++] = Math.floor(key / width);
      plan[used++] = key % width;
      places[key] = used;
      used += size;
    }
    for (let row = 0; row < rows; row++) if (keys[row] >= 0) plan[places[keys[row]]++] = row;
    plan[used] = 0;
    return plan.slice(0, used + 1);
  }

  #load(): NonNullable<typeof workspace> {
    if (workspace?.holds === this) return workspace;
    const at = this.#at;
    if (!workspace || workspace.doubles.length < at.end) {
      const { kernels, buffer } = instantiate<"multiply" | "sum" | "cross">(BANDS_WASM, 8 * at.end);
      const [doubles, integers] = [new Float64Array(buffer), new Int32Array(buffer)];
      workspace = { kernels, doubles, integers, product: undefined, holds: undefined };
    }
    workspace.doubles.set(this.values);
    workspace.integers.set(this.first, 2 * at.first);
    workspace.doubles.fill(1, at.ones, at.ones + this.rows);
    workspace.product = workspace.doubles.subarray(at.w, at.w + this.rows);
    workspace.holds = this;
    return workspace;
  }
}
