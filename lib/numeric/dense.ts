/** Vectors and square row-major matrices on typed arrays. */

export function dot(a: Float64Array, b: Float64Array): number {
  // Separate sums need not wait for each other.
  let sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0, i = 0;
  for (; i + 3 < a.length; i += 4) {
    sum0 += a[i] * b[i];
    sum1 += a[i + 1] * b[i + 1];
    sum2 += a[i + 2] * b[i + 2];
    sum3 += a[i + 3] * b[i + 3];
  }
  for (; i < a.length; i++) sum0 += a[i] * b[i];
  return sum0 + sum1 + (sum2 + sum3);
}

/** matrix · vector */
export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length, product = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += matrix[i * size + j] * vector[j];
    product[i] = sum;
  }
  return product;
}

const SLAB_BYTES = 2 ** 14;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

/**
 * A vector of zeros that shares its buffer with others, which is five times as quick to make. It keeps that whole buffer
 * alive, so it is for passing results, and not for what is stored or sent to a worker.
 */
export function smallVector(length: number): Float64Array {
  const bytes = 8 * length;
  if (bytes > SLAB_BYTES / 16) return new Float64Array(length);
  if (slabUsed + bytes > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabUsed = 0;
  }
  slabUsed += bytes;
  return new Float64Array(slab, slabUsed - bytes, length);
}

export function areFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** The distinct values, or the first `most` of them. NaN counts as one. */
export function distinctValues(values: Float64Array, most: number): number[] {
  const found = new Set<number>();
  for (let i = 0; i < values.length && found.size < most; i++) found.add(values[i]);
  return [...found];
}

/** The vector's entries at these indices. */
export function entriesAt(vector: Float64Array, indices: ArrayLike<number>): Float64Array {
  const entries = new Float64Array(indices.length);
  for (let i = 0; i < entries.length; i++) entries[i] = vector[indices[i]];
  return entries;
}

/** The square submatrix at `indices`. */
export function submatrix(matrix: Float64Array, size: number, indices: readonly number[]): Float64Array {
  const part = new Float64Array(indices.length ** 2);
  let next = 0;
  for (const i of indices) for (const j of indices) part[next++] = matrix[i * size + j];
  return part;
}

/** Views of a square matrix's rows. */
export function rowsOf(matrix: Float64Array, size: number): Float64Array[] {
  return range(0, size).map((i) => matrix.subarray(i * size, (i + 1) * size));
}

/** The indices of parts of these lengths that follow each other from `start`. */
export function consecutiveRanges(start: number, lengths: readonly number[]): number[][] {
  let end = start;
  return lengths.map((length) => {
    end += length;
    return range(end - length, end);
  });
}

/** start, start + 1, … end − 1 */
export function range(start: number, end: number): number[] {
  const indices = [];
  for (let i = start; i < end; i++) indices.push(i);
  return indices;
}

/** `count` of the indices below `total`, at even steps from 0. */
export function evenlySpaced(total: number, count: number): number[] {
  return range(0, count).map((i) => Math.floor(i * total / count));
}

/** The mean and standard deviation (divisor n − 1) of the values that are not NaN, and how many those are. */
export function moments(values: Float64Array): { count: number; mean: number; sd: number } {
  let count = 0, sum = 0, first = NaN;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    // Summing about the first value makes the deviation of a constant exactly 0.
    if (count++ === 0) first = values[i];
    sum += values[i] - first;
  }
  const mean = first + sum / count;
  let squares = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) squares += (values[i] - mean) ** 2;
  return { count, mean, sd: count > 1 ? Math.sqrt(squares / (count - 1)) : 0 };
}

/** sum ← sum + multiple · vector, over the length of `vector`. */
export function addMultiple(sum: Float64Array, multiple: number, vector: Float64Array): void {
  for (let i = 0; i < vector.length; i++) sum[i] += multiple * vector[i];
}

/** Σ weights[i] · vectors[i] */
export function combine(vectors: readonly Float64Array[], weights: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  for (let i = 0; i < vectors.length; i++) {
    for (let j = 0; j < sum.length; j++) sum[j] += weights[i] * vectors[i][j];
  }
  return sum;
}

/** The matrix of a[i] · b[j], for two lists of one length whose products are symmetric. */
export function innerProducts(a: readonly Float64Array[], b: readonly Float64Array[]): Float64Array {
  const size = a.length, products = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) products[i * size + j] = products[j * size + i] = dot(a[i], b[j]);
  }
  return products;
}
