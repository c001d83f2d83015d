import { DOSAGES_WASM } from "./dosages_wasm.ts";
import { instantiate, type Kernel } from "./kernels.ts";

/** The kernels read and write up to this many bytes past an array's end. */
const SLACK = 16;

/** Takes one variant after another, as a dosage for each of `subjects`, and picks out those at `places`. */
export class Dosages {
  /** For the caller to fill in, or for `expect`. NaN is missing. */
  readonly all: Float32Array;
  /** What `pick` gives: NaN for a place of −1. */
  readonly picked: Float32Array;

  readonly #kernels: Record<"expectations" | "gather" | "powerSums", Kernel>;
  readonly #places: Int32Array;
  readonly #pairs: Uint8Array;
  readonly #ploidies: Uint8Array;
  readonly #sums: Float64Array;

  constructor(readonly subjects: number, places: Int32Array) {
    const room = 4 * Math.max(subjects, places.length) + SLACK;
    const startOf = (array: number) => 4 * SLACK + array * room;
    const { kernels, buffer } = instantiate<"expectations" | "gather" | "powerSums">(DOSAGES_WASM, startOf(5));
    this.#kernels = kernels;
    this.#sums = new Float64Array(buffer, 0, 4);
    new Float32Array(buffer, startOf(0) - 4, 1).fill(NaN);
    this.all = new Float32Array(buffer, startOf(0), subjects);
    this.picked = new Float32Array(buffer, startOf(1), places.length);
    this.#places = new Int32Array(buffer, startOf(2), places.length);
    this.#places.set(places);
    this.#pairs = new Uint8Array(buffer, startOf(3), room);
    // Those past the last subject count as missing.
    this.#ploidies = new Uint8Array(buffer, startOf(4), subjects + SLACK).fill(0xff);
  }

  /** Fills `all` as `expectations` in dosages.as describes, and returns the largest sum of a subject's pair. */
  expect(pairs: Uint8Array, ploidies: Uint8Array, bits: 8 | 16, firstCountsTwice: boolean): number {
    this.#pairs.set(pairs);
    this.#ploidies.set(ploidies);
    const from = [this.#pairs.byteOffset, this.#ploidies.byteOffset];
    return this.#kernels.expectations(...from, this.subjects, bits, Number(firstCountsTwice), this.all.byteOffset);
  }

  pick(): Float32Array {
    const { all, picked } = this;
    this.#kernels.gather(all.byteOffset, this.#places.byteOffset, picked.length, picked.byteOffset);
    return picked;
  }

  /** How many of the picked values are known, and their mean. */
  mean(): { count: number; mean: number } {
    const sums = this.#sums;
    this.#kernels.powerSums(this.picked.byteOffset, this.picked.length, 0, 0, sums.byteOffset);
    return { count: sums[0], mean: sums[1] / sums[0] };
  }

  /** Takes `mean` from the picked values from `first` up to `end`, puts 0 for NaN, and sums their powers. */
  centre(first: number, end: number, mean: number): { sum: number; squares: number; fourthPowers: number } {
    const sums = this.#sums;
    this.#kernels.powerSums(this.picked.byteOffset + 4 * first, end - first, mean, 1, sums.byteOffset);
    return { sum: sums[1], squares: sums[2], fourthPowers: sums[3] };
  }
}
