/** What one pass learns about each candidate x: sums over the rows, with x centred and 0 where it is missing. */
import { type PackedVariants, sumVariants } from "../../io/streamed/bed.ts";
import { dot, moments } from "../../numeric/dense.ts";
import { type CodedSum, GenotypeSums } from "../../numeric/simd/genotypes.ts";

/** Each is a vector over the rows. A pass gives Σ x·w for each linear one, then Σ x²·w for each quadratic one. */
export interface Weights {
  linear: readonly Float64Array[];
  quadratic: readonly Float64Array[];
}

/** The sums of one candidate. A pass fills the same object again for the next. */
export interface Sums {
  /** How many of its values are missing. */
  missing: number;
  /** The mean of the others. */
  mean: number;
  /** Σ x², which is exactly 0 for a constant. */
  squares: number;
  products: Float64Array;
}

export function emptySums({ linear, quadratic }: Weights): Sums {
  return { missing: 0, mean: 0, squares: 0, products: new Float64Array(linear.length + quadratic.length) };
}

/** Fills `sums` from a candidate's values, and leaves it in `centred`, with 0 where it is missing. */
export function sumValues(values: Float64Array, weights: Weights, sums: Sums, centred: Float64Array): void {
  const { count, mean, sd } = moments(values), { linear, quadratic } = weights;
  for (let i = 0; i < values.length; i++) centred[i] = values[i] - mean || 0;
  sums.missing = values.length - count;
  sums.mean = mean;
  sums.squares = count > 1 ? sd * sd * (count - 1) : 0;
  linear.forEach((w, k) => sums.products[k] = dot(centred, w));
  quadratic.forEach((w, k) => {
    let sum = 0;
    for (let i = 0; i < w.length; i++) sum += centred[i] * centred[i] * w[i];
    sums.products[linear.length + k] = sum;
  });
}

/** What PLINK's four codes stand for. */
const DOSAGE = [2, 0, 1, 0] as const, IS_MISSING = [0, 1, 0, 0] as const, HAS_TWO = [1, 0, 0, 0] as const;

/**
 * Gives the sums of variants of one .bed file, without decoding them. `places` holds one subject for each row of the
 * weights. The mean differs from one variant to the next, so the kernel sums dosages and missing genotypes apart.
 */
export function packedSummer(
  { bed, places }: Omit<PackedVariants, "variants">,
  weights: Weights,
): (variants: Uint32Array, visit: (index: number, sums: Sums) => void) => void {
  const { linear, quadratic } = weights, sums = emptySums(weights), { products } = sums;
  const coded = (w: Float64Array, ...codings: CodedSum["coding"][]) =>
    codings.map((coding) => ({ weights: w, coding }));
  const kernel = new GenotypeSums(bed.subjects, places, [
    ...linear.flatMap((w) => coded(w, DOSAGE, IS_MISSING)),
    ...quadratic.flatMap((w) => coded(w, DOSAGE, IS_MISSING, HAS_TWO)),
  ]);
  const totals = [...linear, ...quadratic].map((w) =>
    w.reduce((sum, value, i) => places[i] < 0 ? sum : sum + value, 0)
  );
  return (variants, visit) =>
    sumVariants(bed, variants, kernel, (index, at) => {
      const two = kernel.counts[4 * at], one = kernel.counts[4 * at + 2], none = kernel.counts[4 * at + 3];
      const mean = (2 * two + one) / (two + one + none), centre = mean || 0;
      sums.missing = places.length - two - one - none;
      sums.mean = mean;
      sums.squares = two * (2 - centre) ** 2 + one * (1 - centre) ** 2 + none * centre ** 2;
      for (let k = 0, lane = 0; k < products.length; k++) {
        const ofDosage = kernel.sum(at, lane++), ofKnown = totals[k] - kernel.sum(at, lane++);
        // The square of a dosage is the dosage, and 2 more for two copies.
        products[k] = k < linear.length
          ? ofDosage - centre * ofKnown
          : ofDosage * (1 - 2 * centre) + 2 * kernel.sum(at, lane++) + centre * centre * ofKnown;
      }
      visit(index, sums);
    });
}
