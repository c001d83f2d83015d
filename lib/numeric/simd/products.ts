import { instantiate, type Kernel } from "./kernels.ts";
import { PRODUCTS_WASM } from "./products_wasm.ts";

/** The kernel takes so many covariates at once. */
const GROUP = 16;
/** Covariates are taken in chunks of about this many values, which stay in the second-level cache. */
const CHUNK_VALUES = 2 ** 16;

const roundUp = (value: number, unit: number) => Math.ceil(value / unit) * unit;

/**
 * Inner products of many covariates, or of their squares, with vectors of weights. The weights come in pairs, 2p and
 * 2p + 1, and each pair covers its own rows. The sums are in single precision, which is ample for deciding what to fit.
 */
export class InnerProducts {
  /** For the caller to fill in, with one weight for each of the pair's rows. */
  readonly weights: Float32Array[];
  /** Covariate c of the last chunk has its product with weights k at k · chunk + c. */
  readonly out: Float32Array;
  /** The most covariates that `run` takes at once. */
  readonly chunk: number;

  readonly #kernel: Kernel;
  readonly #byRow: Float32Array;
  readonly #x: Float32Array;
  /** As products.as describes them. */
  readonly #pairs: Int32Array[];

  /** For covariates of `length` values, and pairs that cover at most `mostRows` of them. At first they cover none. */
  constructor(readonly length: number, pairs: number, readonly mostRows: number = length) {
    const chunk = this.chunk = roundUp(CHUNK_VALUES / length, GROUP), pairSize = 2 + 3 * mostRows;
    const sizes = [GROUP * roundUp(length, 4), chunk * length, 2 * pairs * chunk, pairs * pairSize];
    const { kernels, buffer } = instantiate<"products">(PRODUCTS_WASM, 4 * sizes.reduce((a, b) => a + b));
    let used = 0;
    const [byRow, x, out, all] = sizes.map((size) => new Float32Array(buffer, 4 * ((used += size) - size), size));
    [this.#kernel, this.#byRow, this.#x, this.out] = [kernels.products, byRow, x, out];
    this.#pairs = Array.from({ length: pairs }, (_, p) => new Int32Array(buffer, all.byteOffset + 4 * p * pairSize));
    this.weights = Array.from({ length: 2 * pairs }, (_, k) => {
      const from = (k >> 1) * pairSize + 2 + (1 + k % 2) * mostRows;
      return all.subarray(from, from + mostRows);
    });
  }

  /** Says which rows a pair covers, and whether it multiplies the covariates' squares. */
  setRows(pair: number, rows: Int32Array, squared: boolean = false): void {
    this.#pairs[pair].set([rows.length, Number(squared)]);
    this.#pairs[pair].set(rows, 2);
  }

  /** Fills `out` for these covariates, which follow each other. */
  run(covariates: Float32Array): void {
    const { length } = this, pairs = this.#pairs;
    this.#x.set(covariates);
    this.#kernel(
      this.#x.byteOffset,
      length,
      roundUp(covariates.length / length, GROUP),
      this.#byRow.byteOffset,
      pairs[0].byteOffset,
      pairs.length,
      4 * this.mostRows,
      this.out.byteOffset,
      4 * this.chunk,
    );
  }
}
