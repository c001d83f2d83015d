import { instantiate, type Kernel } from "./kernels.ts";
import { PRODUCTS_WASM } from "./products_wasm.ts";

const PANEL = 8;
const QUADRATIC = 4;
const TILE = 4;
/** Covariates are taken in chunks of about this many values, which stay in the second-level cache. */
const CHUNK_VALUES = 2 ** 16;

const roundUp = (value: number, unit: number) => Math.ceil(value / unit) * unit;

/**
 * Inner products of many covariates, and of their squares, with a few vectors of weights, over some of their rows.
 * They are in single precision, which is ample for deciding what to fit.
 */
export class InnerProducts {
  /** Covariate c of the last chunk has its products from c · stride: the linear ones, then from `quadraticAt` four more. */
  readonly out: Float32Array;
  readonly stride: number;
  readonly quadraticAt: number;
  /** The most covariates that `run` takes at once. */
  readonly chunk: number;

  readonly #kernels: { linear: Kernel; mixed: Kernel };
  readonly #x: Float32Array;
  readonly #rows: Int32Array;
  readonly #weights: Float32Array;

  /** For covariates of `length` values, of which `rowCount` are used, and so many linear weights. */
  constructor(readonly length: number, readonly rowCount: number, linear: number) {
    this.stride = roundUp(linear + QUADRATIC, PANEL);
    this.quadraticAt = this.stride - QUADRATIC;
    this.chunk = roundUp(CHUNK_VALUES / length, TILE);
    const sizes = [this.stride * rowCount, this.stride * this.chunk, this.chunk * length, rowCount];

    const { kernels, buffer } = instantiate<"linear" | "mixed">(PRODUCTS_WASM, 4 * sizes.reduce((a, b) => a + b));
    this.#kernels = kernels;
    this.#weights = new Float32Array(buffer, 0, sizes[0]);
    this.out = new Float32Array(buffer, 4 * sizes[0], sizes[1]);
    this.#x = new Float32Array(buffer, 4 * (sizes[0] + sizes[1]), sizes[2]);
    this.#rows = new Int32Array(buffer, 4 * (sizes[0] + sizes[1] + sizes[2]), sizes[3]);
    for (let i = 0; i < rowCount; i++) this.#rows[i] = 4 * i;
  }

  /** Says which rows of the covariates are used. At first they are the first `rowCount`. */
  setRows(rows: Int32Array): void {
    for (let i = 0; i < rows.length; i++) this.#rows[i] = 4 * rows[i];
  }

  /** Sets the weights, one for each row used, whose products stand at `place` in `out`. */
  setWeights(place: number, weights: Float64Array): void {
    const panels = this.#weights, lane = place % PANEL;
    for (let i = 0, at = (place - lane) * this.rowCount + lane; i < weights.length; i++, at += PANEL) {
      panels[at] = weights[i];
    }
  }

  /** Fills `out` for these covariates, which follow each other. */
  run(covariates: Float32Array): void {
    this.#x.set(covariates);
    const { length, rowCount, stride } = this, count = roundUp(covariates.length / length, TILE);
    const x = this.#x.byteOffset, rows = this.#rows.byteOffset;
    for (let k = 0; k < stride; k += PANEL) {
      const kernel = k + PANEL < stride ? this.#kernels.linear : this.#kernels.mixed;
      kernel(x, 4 * length, count, rows, rowCount, 4 * k * rowCount, this.out.byteOffset + 4 * k, 4 * stride);
    }
  }
}
