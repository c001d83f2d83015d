/** What one pass learns about each candidate x: sums over the rows, with x centred and 0 where it is missing. */
import { decode, type PackedVariants, sumVariants } from "../../io/streamed/bed.ts";
import { dot, moments } from "../../numeric/dense.ts";
import { GenotypeSums, type Groups, IS_MISSING } from "../../numeric/simd/genotypes.ts";

export interface Weights {
  /** Over the rows. A pass gives Σ x·w for each. */
  vectors: readonly Float64Array[];
  /** A pass gives Σ x and Σ x² within each. By default all rows are one group. */
  groups?: Groups;
  /** The rows of the pass that the vectors and groups cover. Default: all. */
  rows?: Int32Array;
}

/** The sums of one candidate. A pass fills the same object again for the next. */
export interface Sums {
  /** How many of its values are missing. */
  missing: number;
  /** The mean of the others. */
  mean: number;
  /** Σ x², which is exactly 0 for a constant. */
  squares: number;
  fourthPowers: number;
  products: Float64Array;
  groupSums: Float64Array;
  groupSquares: Float64Array;
}

export function emptySums({ vectors, groups }: Weights): Sums {
  const [products, groupSums, groupSquares] = [vectors.length, groups?.count, groups?.count]
    .map((length) => new Float64Array(length ?? 1));
  return { missing: 0, mean: 0, squares: 0, fourthPowers: 0, products, groupSums, groupSquares };
}

/** Fills `sums` from a candidate's values, and leaves it in `centred`, with 0 where it is missing. */
export function sumValues(values: Float64Array, weights: Weights, sums: Sums, centred: Float64Array): void {
  const { count, mean, sd } = moments(values), { vectors, groups } = weights;
  const groupSums = sums.groupSums.fill(0), groupSquares = sums.groupSquares.fill(0);
  let fourthPowers = 0;
  for (let i = 0; i < values.length; i++) {
    const x = centred[i] = values[i] - mean || 0, group = groups ? groups.of[i] : 0;
    groupSums[group] += x;
    groupSquares[group] += x * x;
    fourthPowers += x * x * x * x;
  }
  sums.fourthPowers = fourthPowers;
  sums.missing = values.length - count;
  sums.mean = mean;
  sums.squares = count > 1 ? sd * sd * (count - 1) : 0;
  vectors.forEach((w, k) => sums.products[k] = dot(centred, w));
}

/** For each of PLINK's four codes. */
const DOSAGE = [2, 0, 1, 0] as const;

/**
 * Is given a variant's index in its list, its sums, a way to decode it, and the number of the weights that were used.
 * The sums and dosages hold during the visit only.
 */
export type VariantVisitor = (index: number, sums: Sums, dosages: () => Float64Array, view: number) => void;

/** Visits each of some variants of a file once for each set of weights, in the order of those. */
export type Summer = (variants: Uint32Array, visit: VariantVisitor) => void;

/**
 * Gives the sums of variants of one .bed file, without decoding them. `places` holds one subject for each row of the
 * pass. The mean differs from one variant to the next, so the kernel sums dosages and missing genotypes apart.
 */
export function packedSummer(set: Omit<PackedVariants, "variants">, weights: Weights, view: number): Summer {
  const { vectors, groups, rows } = weights;
  const { bed } = set;
  const places = rows?.map((row) => set.places[row]) ?? set.places;
  const sums = emptySums(weights);
  const { products } = sums;
  const coded = vectors.flatMap((weights) => [DOSAGE, IS_MISSING].map((coding) => ({ weights, coding })));
  const kernel = new GenotypeSums(bed.subjects, places, coded, groups);
  const totals = vectors.map((w) => w.reduce((sum, value, i) => places[i] < 0 ? sum : sum + value, 0));
  const decoded = new Float64Array(places.length);
  let current = 0;
  const dosages = () => (decode(kernel.packed, kernel.starts[current], places, decoded, 0), decoded);
  return (variants, visit) =>
    sumVariants(bed, variants, kernel, (index, at) => {
      current = at;
      sumCounts(kernel.groupCounts, at, places.length, sums);
      const centre = sums.mean || 0;
      for (let k = 0; k < products.length; k++) {
        products[k] = kernel.sum(at, 2 * k) - centre * (totals[k] - kernel.sum(at, 2 * k + 1));
      }
      visit(index, sums, dosages, view);
    });
}

/** Fills in the sums that need no weights, from the counts of a variant's genotypes. */
function sumCounts(groupCounts: readonly Int32Array[], at: number, rows: number, sums: Sums): void {
  let two = 0, one = 0, none = 0;
  for (const counts of groupCounts) {
    two += counts[4 * at];
    one += counts[4 * at + 2];
    none += counts[4 * at + 3];
  }
  sums.missing = rows - two - one - none;
  sums.mean = (2 * two + one) / (two + one + none);
  const c = -sums.mean || 0, b = c + 1, a = c + 2;
  sums.squares = two * a * a + one * b * b + none * c * c;
  sums.fourthPowers = two * a * a * a * a + one * b * b * b * b + none * c * c * c * c;
  for (let group = 0; group < groupCounts.length; group++) {
    const counts = groupCounts[group],
      ofTwo = counts[4 * at] * a,
      ofOne = counts[4 * at + 2] * b,
      ofNone = counts[4 * at + 3] * c;
    sums.groupSums[group] = ofTwo + ofOne + ofNone;
    sums.groupSquares[group] = ofTwo * a + ofOne * b + ofNone * c;
  }
}
