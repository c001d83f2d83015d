/**
 * Symmetric matrices that are block-diagonal but for a border, as the information of a model with strata is. Work on
 * them grows in proportion to the blocks. One with no blocks is an ordinary dense matrix.
 */
import { dot, entriesAt, multiply, range } from "./dense.ts";

const densePatterns = new Map<number, Pattern>();

/** Which entries may differ from 0: those within a block, and those in a row or column of the border. */
export class Pattern {
  /** The indices that are in no block, ascending. */
  readonly border: Int32Array;
  /** Where each block's panel starts among the values of an {@link Arrowhead}, and then where the corner does. */
  readonly starts: number[] = [0];
  /** How many values there are. */
  readonly length: number;
  /** By index: its block, or −1 in the border; and its position there. */
  readonly #blockOf: Int32Array;
  readonly #positionOf: Int32Array;

  /** Each block lists its indices, ascending. */
  constructor(readonly size: number, readonly blocks: readonly Int32Array[] = []) {
    this.#blockOf = new Int32Array(size).fill(-1);
    this.#positionOf = new Int32Array(size);
    blocks.forEach((block, b) => block.forEach((index) => this.#blockOf[index] = b));
    this.border = new Int32Array(range(0, size).filter((index) => this.#blockOf[index] < 0));
    for (const part of [...blocks, this.border]) part.forEach((index, position) => this.#positionOf[index] = position);
    for (const { length } of blocks) this.starts.push(this.starts.at(-1)! + length * (length + this.border.length));
    this.length = this.starts.at(-1)! + this.border.length ** 2;
  }

  /** The pattern of no blocks. */
  static dense(size: number): Pattern {
    if (!densePatterns.has(size)) densePatterns.set(size, new Pattern(size));
    return densePatterns.get(size)!;
  }

  /** The block that holds an index, or nothing if the border does. */
  blockOf(index: number): Int32Array | undefined {
    return this.#blockOf[index] < 0 ? undefined : this.blocks[this.#blockOf[index]];
  }

  /** Where an entry stands among the values, or −1 if it lies between two blocks. */
  placeOf(row: number, column: number): number {
    const rowBlock = this.#blockOf[row];
    const block = this.#blockOf[column];
    const i = this.#positionOf[row];
    const j = this.#positionOf[column];
    if (block < 0 && rowBlock < 0) return this.starts.at(-1)! + i * this.border.length + j;
    if (block < 0) return this.placeOf(column, row);
    const width = this.blocks[block].length;
    if (rowBlock < 0) return this.starts[block] + (width + i) * width + j;
    return rowBlock === block ? this.starts[block] + i * width + j : -1;
  }
}

/**
 * The values are a panel for each block, and then the corner, all by rows. A panel is the block's own square, followed
 * by the border's rows in the block's columns. The corner is the border's own square.
 */
export class Arrowhead {
  readonly corner: Float64Array;

  constructor(readonly pattern: Pattern, readonly values: Float64Array = new Float64Array(pattern.length)) {
    this.corner = pattern.blocks.length === 0 ? values : values.subarray(pattern.starts.at(-1));
  }

  copy(): Arrowhead {
    return new Arrowhead(this.pattern, this.values.slice());
  }

  /** The square of each block, and then the corner, as views with the indices that they cover. */
  squares(): { indices: Int32Array; values: Float64Array }[] {
    const { blocks, border, starts } = this.pattern;
    return [...blocks, border].map((indices, b) => (
      { indices, values: this.values.subarray(starts[b], starts[b] + indices.length ** 2) }
    ));
  }

  at(row: number, column: number): number {
    const place = this.pattern.placeOf(row, column);
    return place < 0 ? 0 : this.values[place];
  }

  /** Takes the entries from a dense matrix that starts at `first`. With blocks, it reads only the lower triangle. */
  read(dense: Float64Array, first: number = 0): this {
    const { size: stride, blocks, border, length } = this.pattern;
    if (blocks.length === 0) {
      this.values.set(dense.length === length ? dense : dense.subarray(first, first + length));
      return this;
    }
    let next = 0;
    for (const block of blocks) {
      next = gather(dense, first, stride, block, block, this.values, next);
      next = gather(dense, first, stride, border, block, this.values, next);
    }
    gather(dense, first, stride, border, border, this.values, next);
    return this;
  }

  /** Writes the entries to both triangles of one with rows `stride` apart. It leaves what lies between the blocks. */
  write(dense: Float64Array, first: number = 0, stride: number = this.pattern.size): void {
    const { size, blocks, border } = this.pattern;
    if (blocks.length === 0 && stride === size) return dense.set(this.values, first);
    if (blocks.length === 0) {
      const { values } = this;
      for (let i = 0; i < size; i++) {
        for (let j = 0; j < size; j++) dense[first + i * stride + j] = values[i * size + j];
      }
      return;
    }
    let next = 0;
    for (const block of blocks) {
      next = scatter(this.values, next, block, block, dense, first, stride);
      next = scatter(this.values, next, border, block, dense, first, stride);
    }
    scatter(this.values, next, border, border, dense, first, stride);
  }

  /** matrix · vector */
  times(vector: Float64Array): Float64Array {
    const { blocks, border } = this.pattern;
    const { values } = this;
    const product = new Float64Array(vector.length);
    const inCorner = multiply(this.corner, entriesAt(vector, border));
    for (let i = 0; i < border.length; i++) product[border[i]] = inCorner[i];
    let next = 0;
    for (const block of blocks) {
      for (let i = 0; i < block.length; i++) {
        let sum = 0;
        for (let j = 0; j < block.length; j++) sum += values[next++] * vector[block[j]];
        product[block[i]] = sum;
      }
      for (let i = 0; i < border.length; i++) {
        const own = vector[border[i]];
        let sum = 0;
        for (let j = 0; j < block.length; j++, next++) {
          sum += values[next] * vector[block[j]];
          product[block[j]] += values[next] * own;
        }
        product[border[i]] += sum;
      }
    }
    return product;
  }

  /** tr(this · other) */
  traceOfProduct(other: Arrowhead): number {
    const { blocks, starts } = this.pattern;
    const { values } = this;
    let trace = dot(values, other.values);
    // The border's rows in a panel stand for its columns too.
    for (let b = 0; b < blocks.length; b++) {
      for (let k = starts[b] + blocks[b].length ** 2; k < starts[b + 1]; k++) trace += values[k] * other.values[k];
    }
    return trace;
  }

  /** The diagonal of this · other. Only the entries of `other` within the pattern matter to it. */
  diagonalOfProduct(other: Arrowhead): Float64Array {
    const { values } = this;
    const products = new Arrowhead(this.pattern);
    for (let k = 0; k < values.length; k++) products.values[k] = values[k] * other.values[k];
    return products.times(new Float64Array(this.pattern.size).fill(1));
  }
}

function gather(
  dense: Float64Array,
  first: number,
  stride: number,
  rows: Int32Array,
  columns: Int32Array,
  values: Float64Array,
  next: number,
): number {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j < columns.length; j++) {
      const column = columns[j];
      values[next++] = dense[first + (row < column ? column * stride + row : row * stride + column)];
    }
  }
  return next;
}

function scatter(
  values: Float64Array,
  next: number,
  rows: Int32Array,
  columns: Int32Array,
  dense: Float64Array,
  first: number,
  stride: number,
): number {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j < columns.length; j++, next++) {
      dense[first + row * stride + columns[j]] = values[next];
      dense[first + columns[j] * stride + row] = values[next];
    }
  }
  return next;
}
