/** The sums of a pass over the dosages of a BGEN file. */
import { bgenReader, type BgenVariants } from "../../io/streamed/bgen_file.ts";
import { range } from "../../numeric/dense.ts";
import { Dosages } from "../../numeric/simd/dosages.ts";
import { InnerProducts } from "../../numeric/simd/products.ts";
import { emptySums, type Summer, type Sums, type Weights } from "./sums.ts";

/** The kernel sums in single precision, so it takes this many rows at a time, and their sums are added in double. */
const ROWS_PER_SUM = 2048;

/** Each variant is decompressed once, however many sets of weights there are. */
export function dosageSummer({ bgen, places }: Omit<BgenVariants, "variants">, views: readonly Weights[]): Summer {
  const batches = views.map((weights) => new Batch(weights, places.length));
  const size = Math.min(...batches.map((batch) => batch.sums.length));
  const dosages = new Float32Array(size * places.length);
  const read = bgenReader(bgen, places);
  return (variants, visit) => {
    for (let first = 0; first < variants.length; first += size) {
      const some = variants.subarray(first, first + size);
      read(some, dosages);
      batches.forEach((batch, view) => {
        batch.sum(dosages, some.length);
        for (let k = 0; k < some.length; k++) visit(first + k, batch.sums[k], () => batch.values(dosages, k), view);
      });
    }
  };
}

/** The sums of a few variants under one set of weights. */
class Batch {
  readonly sums: Sums[];
  readonly #rows: Int32Array;
  /** Picks the rows group by group. `#ends` has where each group's end. */
  readonly #sorted: Dosages;
  readonly #ends: number[] = [];
  readonly #kernel: InnerProducts;
  readonly #centred: Float32Array;
  readonly #values: Float64Array;
  /** The number of vectors, rounded up to whole pairs. */
  readonly #width: number;

  constructor(weights: Weights, readonly allRows: number) {
    const { vectors, groups, rows = Int32Array.from(range(0, allRows)) } = weights;
    const order = range(0, groups?.count ?? 1).flatMap((group) => {
      const members = range(0, rows.length).filter((i) => (groups?.of[i] ?? 0) === group);
      this.#ends.push((this.#ends.at(-1) ?? 0) + members.length);
      return members;
    });
    const pairs = Math.max(1, Math.ceil(vectors.length / 2));
    const pieces = Math.ceil(rows.length / ROWS_PER_SUM);
    const kernel = new InnerProducts(rows.length, pairs * pieces, ROWS_PER_SUM);
    for (let piece = 0; piece < pieces; piece++) {
      const own = Int32Array.from(range(piece * ROWS_PER_SUM, Math.min(rows.length, (piece + 1) * ROWS_PER_SUM)));
      for (let pair = 0; pair < pairs; pair++) kernel.setRows(piece * pairs + pair, own);
      vectors.forEach((vector, k) =>
        kernel.weights[2 * piece * pairs + k].set(Float32Array.from(own, (at) => vector[order[at]]))
      );
    }
    this.sums = range(0, kernel.chunk).map(() => emptySums(weights));
    this.#rows = rows;
    this.#sorted = new Dosages(allRows, Int32Array.from(order, (i) => rows[i]));
    this.#kernel = kernel;
    this.#centred = new Float32Array(kernel.chunk * rows.length);
    this.#values = new Float64Array(rows.length);
    this.#width = 2 * pairs;
  }

  /** Fills the first `count` of `sums`. */
  sum(dosages: Float32Array, count: number): void {
    const { length } = this.#rows;
    const { out, chunk, weights } = this.#kernel;
    for (let k = 0; k < count; k++) {
      const own = dosages.subarray(k * this.allRows, (k + 1) * this.allRows);
      this.#centred.set(this.#centredOf(own, this.sums[k]), k * length);
    }
    this.#kernel.run(this.#centred.subarray(0, count * length));
    for (let k = 0; k < count; k++) {
      const products = this.sums[k].products.fill(0);
      for (let vector = 0; vector < products.length; vector++) {
        for (let at = vector; at < weights.length; at += this.#width) products[vector] += out[at * chunk + k];
      }
    }
  }

  /** Variant k on the rows. */
  values(dosages: Float32Array, k: number): Float64Array {
    const rows = this.#rows;
    const values = this.#values;
    const first = k * this.allRows;
    for (let i = 0; i < rows.length; i++) values[i] = dosages[first + rows[i]];
    return values;
  }

  /** A variant less its mean, in the order of the groups. It also fills in the sums that need no weights. */
  #centredOf(dosages: Float32Array, sums: Sums): Float32Array {
    const sorted = this.#sorted;
    sorted.all.set(dosages);
    const centred = sorted.pick();
    const { count, mean } = sorted.mean();
    sums.mean = mean;
    sums.missing = centred.length - count;
    sums.squares = 0;
    sums.fourthPowers = 0;
    this.#ends.forEach((end, group) => {
      const { sum, squares, fourthPowers } = sorted.centre(group > 0 ? this.#ends[group - 1] : 0, end, mean);
      sums.groupSums[group] = sum;
      sums.groupSquares[group] = squares;
      sums.squares += squares;
      sums.fourthPowers += fourthPowers;
    });
    return centred;
  }
}
