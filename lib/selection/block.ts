import { type PackedVariants, sumVariants } from "../io/streamed/bed.ts";
import { moments } from "../numeric/dense.ts";
import { GenotypeSums } from "../numeric/simd/genotypes.ts";

/** Consecutive candidates, ready for screening, in memory that all workers share. */
export interface CandidateBlock {
  /** The number, among all candidates, of the first. */
  first: number;
  count: number;
  rows: number;
  /**
   * One candidate after another. A number is standardised, with 0 where it is missing; single precision halves the
   * memory and moves it by under 1e-7 of itself. A factor is its level's code, −1 where missing.
   */
  values: Float32Array;
  /** A factor's number of levels; 0 for a number. */
  levels: Int32Array;
  /** The standard deviation, which is 0 for a constant, and the mean in units of it. */
  scale: Float64Array;
  offset: Float64Array;
  /** √(Σx⁴ / Σx²): the size of the values that carry the variance. √3 for a normal covariate, large for a rare one. */
  spread: Float64Array;
}

const MOST_CANDIDATES = 2 ** 16;
const MOST_VALUES = 2 ** 26;

/**
 * How many candidates make a block. Each block has its own shortlist, so they are few and even. Checkpoints and shards
 * count on every run cutting the same blocks.
 */
export function blockSize(rows: number, candidates: number): number {
  const most = Math.max(1, Math.min(MOST_CANDIDATES, Math.floor(MOST_VALUES / rows)));
  return Math.ceil(candidates / Math.ceil(candidates / most));
}

export function allocateBlock(rows: number, capacity: number): CandidateBlock {
  const shared = (bytesEach: number) => new SharedArrayBuffer(bytesEach * capacity);
  return {
    first: 0,
    count: 0,
    rows,
    values: new Float32Array(shared(4 * rows)),
    levels: new Int32Array(shared(4)),
    scale: new Float64Array(shared(8)),
    offset: new Float64Array(shared(8)),
    spread: new Float64Array(shared(8)),
  };
}

/** Stores a number, or the codes of a factor with so many `levels`. NaN is missing. Returns how many values are. */
export function storeCandidate(block: CandidateBlock, index: number, values: Float64Array, levels: number): number {
  const { count, mean, sd } = moments(values), out = block.values.subarray(index * block.rows);
  // Two levels make one contrast, which is screened like any number.
  const isFactor = levels > 2, inverse = sd > 0 ? 1 / sd : 0;
  let fourth = 0;
  for (let row = 0; row < values.length; row++) {
    const standard = (values[row] - mean) * inverse || 0;
    fourth += standard * standard * standard * standard;
    out[row] = !isFactor ? standard : values[row] >= 0 ? values[row] : -1;
  }
  block.levels[index] = isFactor ? levels : 0;
  block.scale[index] = isFactor && sd > 0 ? 1 : sd;
  block.offset[index] = levels > 0 ? 0 : mean * inverse;
  block.spread[index] = Math.sqrt(fourth / (count - 1));
  return values.length - count;
}

/**
 * Stores variants from `index` on, as `storeCandidate` would store their dosages. A variant has only four codes, whose
 * counts give its moments. `onMissing` is told each one's index in the block and its number of missing genotypes.
 */
export function storeVariants(
  block: CandidateBlock,
  index: number,
  { bed, places, variants }: PackedVariants,
  onMissing: (index: number, missing: number) => void,
): void {
  const kernel = new GenotypeSums(bed.subjects, places, []), { packed, starts, groupCounts: [counts] } = kernel;
  const { rows, values } = block, standard = new Float32Array(4);
  sumVariants(bed, variants, kernel, (variant, k) => {
    const two = counts[4 * k], one = counts[4 * k + 2], none = counts[4 * k + 3], count = two + one + none;
    const mean = (2 * two + one) / count, a = (2 - mean) ** 2, b = (1 - mean) ** 2, c = mean ** 2;
    const sd = count > 1 ? Math.sqrt((two * a + one * b + none * c) / (count - 1)) : 0, inverse = sd > 0 ? 1 / sd : 0;
    standard[0] = (2 - mean) * inverse || 0;
    standard[2] = (1 - mean) * inverse || 0;
    standard[3] = -mean * inverse || 0;
    const at = index + variant, start = starts[k], offset = at * rows;
    for (let row = 0; row < rows; row++) {
      const place = places[row];
      values[offset + row] = standard[place < 0 ? 1 : packed[start + (place >> 2)] >> 2 * (place & 3) & 3];
    }
    block.levels[at] = 0;
    block.scale[at] = sd;
    block.offset[at] = mean * inverse;
    block.spread[at] = Math.sqrt((two * a * a + one * b * b + none * c * c || 0) / (count - 1)) * inverse ** 2;
    onMissing(at, rows - count);
  });
}

/**
 * A factor's centred treatment contrasts on some rows, for the levels that occur in them. A row whose code is
 * missing (−1) gets 0, the mean, in each.
 */
export function contrastsOf(codes: ArrayLike<number>, rows: Int32Array, levels: number): Float64Array[] {
  const counts = new Array<number>(levels).fill(0);
  for (const row of rows) if (codes[row] >= 0) counts[codes[row]]++;
  const total = counts.reduce((a, b) => a + b), reference = counts.indexOf(Math.max(...counts));
  return counts.flatMap((count, level) => {
    if (count === 0 || level === reference) return [];
    const contrast = new Float64Array(rows.length);
    rows.forEach((row, i) => contrast[i] = codes[row] < 0 ? 0 : Number(codes[row] === level) - count / total);
    return [contrast];
  });
}
