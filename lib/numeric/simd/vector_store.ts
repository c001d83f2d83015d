import { instantiate, type Kernel } from "./kernels.ts";
import { WORKSPACE_WASM } from "./workspace_wasm.ts";

type KernelName = "dot" | "product" | "addScaled" | "centre";

/** Vectors of one length that stay in a SIMD module's memory, for work that uses the same ones again and again. */
export class VectorStore {
  readonly #kernels: Record<KernelName, Kernel>;
  readonly #buffer: ArrayBufferLike;
  #count = 0;

  constructor(readonly length: number, capacity: number) {
    const { kernels, buffer } = instantiate<KernelName>(WORKSPACE_WASM, 8 * length * capacity);
    this.#kernels = kernels;
    this.#buffer = buffer;
  }

  /** A new vector: a copy of `values`, or zeros. The other methods take only vectors from here. */
  add(values: ArrayLike<number> = []): Float64Array {
    const vector = new Float64Array(this.#buffer, 8 * this.length * this.#count, this.length);
    vector.set(values);
    this.#count++;
    return vector;
  }

  dot(a: Float64Array, b: Float64Array): number {
    return this.#kernels.dot(a.byteOffset, b.byteOffset, this.length);
  }

  /** out = values − mean, with 0 where a value is NaN. The values may be from anywhere. */
  centre(values: Float64Array, mean: number, out: Float64Array): void {
    out.set(values);
    this.#kernels.centre(mean, out.byteOffset, this.length);
  }

  /** out = a b, entry by entry. */
  multiply(a: Float64Array, b: Float64Array, out: Float64Array): void {
    this.#kernels.product(a.byteOffset, b.byteOffset, this.length, out.byteOffset);
  }

  /** out += scale x */
  addScaled(scale: number, x: Float64Array, out: Float64Array): void {
    this.#kernels.addScaled(scale, x.byteOffset, this.length, out.byteOffset);
  }
}
