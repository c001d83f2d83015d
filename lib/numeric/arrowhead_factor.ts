import { Arrowhead, type Pattern } from "./arrowhead.ts";
import { factorise, invert, solve, solveLower } from "./cholesky.ts";
import { combine, dot, entriesAt, innerProducts, multiply, range } from "./dense.ts";
import { Workspace } from "./simd/workspace.ts";

/** The Cholesky factor of an {@link Arrowhead}, with the border ordered last, so that it has the same pattern. */
export class ArrowheadFactor {
  readonly #factor: Arrowhead;

  constructor(readonly pattern: Pattern) {
    this.#factor = new Arrowhead(pattern);
  }

  /** The factor of matrix + ridge · identity, if that is positive definite. */
  static of(matrix: Arrowhead, ridge: number = 0): ArrowheadFactor | undefined {
    const factor = new ArrowheadFactor(matrix.pattern);
    return factor.factorise(matrix, ridge) ? factor : undefined;
  }

  /** The same into this factor's storage. False if there is none. */
  factorise({ values }: Arrowhead, ridge: number = 0): boolean {
    const { blocks, border, starts, length } = this.pattern;
    if (blocks.length === 0) return factorise(values, border.length, this.#factor.values, ridge);
    const { doubles, kernels } = Workspace.forScratch(length);
    const corner = 8 * starts[blocks.length];
    doubles.set(values);
    for (let b = 0; b < blocks.length; b++) {
      const size = blocks[b].length;
      if (!kernels.factorise(8 * starts[b], size, size + border.length, ridge)) return false;
      kernels.eliminate(8 * starts[b], size, border.length, corner);
    }
    if (!kernels.factorise(corner, border.length, border.length, ridge)) return false;
    this.#factor.values.set(doubles.subarray(0, length));
    return true;
  }

  /** vector ← matrix⁻¹ vector */
  solve(vector: Float64Array): void {
    const { blocks, border } = this.pattern;
    if (blocks.length === 0) return solve(this.#factor.values, border.length, vector);
    const inBorder = this.#forward(vector);
    solve(this.#factor.corner, border.length, inBorder);
    this.#backward(inBorder, vector);
  }

  /** matrix⁻¹ vector */
  solved(vector: Float64Array): Float64Array {
    const solution = vector.slice();
    this.solve(solution);
    return solution;
  }

  /** vector′ matrix⁻¹ vector. The vector is overwritten. */
  inverseForm(vector: Float64Array): number {
    const { blocks, border } = this.pattern;
    const inBorder = blocks.length === 0 ? vector : this.#forward(vector);
    solveLower(this.#factor.corner, border.length, inBorder);
    for (let i = 0; i < border.length; i++) vector[border[i]] = inBorder[i];
    return dot(vector, vector);
  }

  /** One row of the inverse. */
  inverseRow(index: number): Float64Array {
    const row = new Float64Array(this.pattern.size);
    row[index] = 1;
    this.solve(row);
    return row;
  }

  /** The inverse's entries within the pattern. Those between the blocks are left out, though they are not 0. */
  inverseWithin(): Arrowhead {
    const { blocks, border, starts, length } = this.pattern;
    const corner = invert(this.#factor.corner, border.length);
    if (blocks.length === 0) return new Arrowhead(this.pattern, corner);
    const { doubles, kernels } = Workspace.forScratch(2 * length);
    const cornerAt = length + starts[blocks.length];
    doubles.set(this.#factor.values);
    doubles.set(corner, cornerAt);
    for (let b = 0; b < blocks.length; b++) {
      kernels.invertPanel(8 * starts[b], blocks[b].length, border.length, 8 * cornerAt, 8 * (length + starts[b]));
    }
    return new Arrowhead(this.pattern, doubles.slice(length, 2 * length));
  }

  /** The whole inverse, by rows. Between two blocks it is what passes through the border. */
  inverse(): Float64Array {
    const { size, blocks, border } = this.pattern;
    const within = this.inverseWithin();
    if (blocks.length === 0) return within.values;
    const slopes = this.#slopes();
    const inverse = new Float64Array(size * size);
    const { doubles, kernels } = Workspace.forScratch((border.length + 1) * (size + 1));
    const out = border.length * size;
    slopes.forEach((slope, k) => doubles.set(slope, k * size));
    for (let i = 0; i < size; i++) {
      doubles.fill(0, out, out + size);
      for (let k = 0; k < border.length; k++) doubles[out + size + k] = within.at(border[k], i);
      kernels.addRows(8 * (out + size), 8, border.length, 0, size, 8 * out);
      inverse.set(doubles.subarray(out, out + size), i * size);
    }
    within.write(inverse);
    return inverse;
  }

  /**
   * The entries of V X V within the pattern, where V is the inverse. With the slopes G, its columns W of the border and
   * their corner W₀, a block is B⁻¹ X B⁻¹ + W G′ + G W′ − G W₀ G′. B is that block of the matrix.
   */
  sandwichWithin(filling: Arrowhead): Arrowhead {
    const { blocks, border, starts } = this.pattern;
    const sandwich = new Arrowhead(this.pattern);
    const columns = Array.from(border, (index) => this.solved(filling.times(this.inverseRow(index))));
    columns.forEach((column, k) => sandwich.corner.set(entriesAt(column, border), k * border.length));
    if (blocks.length === 0) return sandwich;

    const slopes = this.#slopes();
    // W − G W₀ / 2, so that the last three terms are its product with G′, and the transpose of that.
    const halves = columns.map((column) => combine([column, combine(slopes, entriesAt(column, border))], [1, -0.5]));
    const fillings = filling.squares();
    sandwich.squares().slice(0, -1).forEach(({ indices, values }, b) => {
      const size = indices.length;
      const rowsOf = (matrix: Float64Array) => range(0, size).map((i) => matrix.subarray(i * size, (i + 1) * size));
      const inverse = rowsOf(invert(this.#factor.values.subarray(starts[b], starts[b] + size * size), size));
      const filled = inverse.map((row) => multiply(fillings[b].values, row));
      values.set(innerProducts(inverse, filled));
      columns.forEach((column, k) => {
        sandwich.values.set(entriesAt(column, indices), starts[b] + (size + k) * size);
        const half = entriesAt(halves[k], indices);
        const slope = entriesAt(slopes[k], indices);
        for (let i = 0; i < size; i++) {
          for (let j = 0; j < size; j++) values[i * size + j] += half[i] * slope[j] + slope[i] * half[j];
        }
      });
    });
    return sandwich;
  }

  /** For each index of the border: the vector that is 1 there, 0 in the rest of the border, and solves the blocks' rows. */
  #slopes(): Float64Array[] {
    const { size, border } = this.pattern;
    return range(0, border.length).map((k) => {
      const slope = new Float64Array(size);
      this.#backward(new Float64Array(border.length).with(k, 1), slope);
      return slope;
    });
  }

  /** Substitutes forward through the blocks, in place. Returns what is then left in the border. */
  #forward(vector: Float64Array): Float64Array {
    const { blocks, border, starts } = this.pattern;
    const { values } = this.#factor;
    const inBorder = entriesAt(vector, border);
    for (let b = 0; b < blocks.length; b++) {
      const block = blocks[b];
      const size = block.length;
      for (let i = 0; i < size + border.length; i++) {
        const row = starts[b] + i * size;
        const end = Math.min(i, size);
        let sum = 0;
        for (let j = 0; j < end; j++) sum += values[row + j] * vector[block[j]];
        if (i < size) vector[block[i]] = (vector[block[i]] - sum) / values[row + i];
        else inBorder[i - size] -= sum;
      }
    }
    return inBorder;
  }

  /** Substitutes back through the blocks, in place, from the solution in the border. */
  #backward(inBorder: Float64Array, vector: Float64Array): void {
    const { blocks, border, starts } = this.pattern;
    const { values } = this.#factor;
    for (let i = 0; i < border.length; i++) vector[border[i]] = inBorder[i];
    for (let b = 0; b < blocks.length; b++) {
      const block = blocks[b];
      const size = block.length;
      for (let i = size + border.length - 1; i >= 0; i--) {
        const row = starts[b] + i * size;
        const end = Math.min(i, size);
        if (i < size) vector[block[i]] /= values[row + i];
        const solution = i < size ? vector[block[i]] : inBorder[i - size];
        for (let j = 0; j < end; j++) vector[block[j]] -= values[row + j] * solution;
      }
    }
  }
}
