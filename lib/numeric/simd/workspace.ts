import { instantiate, type Kernel } from "./kernels.ts";
import { WORKSPACE_WASM } from "./workspace_wasm.ts";

type KernelName =
  | ("dot" | "addDots" | "product" | "addScaled" | "isConstant")
  | ("mirror" | "factorise" | "solve" | "penalise")
  | ("eliminate" | "invertPanel" | "addRows")
  | ("exp" | "expm1" | "log" | "log1p")
  | ("plan" | "multiply" | "sums" | "square" | "cross")
  | ("pullBack" | "logSlopes");

/** So many doubles at the start of a workspace are scratch, which any one call may overwrite. */
export const SCRATCH = 2 ** 16;

/** Enough for an ordinary model. Pages that are never touched cost nothing. */
const FIRST_SIZE = 2 ** 19;

let current: Workspace | undefined;

/** The memory in which the likelihood's SIMD kernels work. A place in it is an index of `doubles`. */
export class Workspace {
  readonly memory: WebAssembly.Memory;
  /** Those of the .as files that scripts/assembly.ts lists. They count places in bytes. */
  readonly kernels: Record<KernelName, Kernel>;
  readonly doubles: Float64Array;
  readonly integers: Int32Array;
  /** Whose data it holds after the scratch. Whoever writes there says so here. */
  holds: unknown = undefined;
  /** The likelihood whose rows' derivatives and columns it holds as well, if nothing else has used it since. */
  holdsRowsOf: unknown = undefined;

  private constructor(size: number) {
    const { kernels, memory, buffer } = instantiate<KernelName>(WORKSPACE_WASM, 8 * size);
    this.memory = memory;
    this.kernels = kernels;
    this.doubles = new Float64Array(buffer);
    this.integers = new Int32Array(buffer);
  }

  /** Memories are slow to make, so a thread keeps one until it needs more than its `size` doubles. */
  static with(size: number): Workspace {
    if (!current || current.doubles.length < size) current = new Workspace(Math.max(Math.ceil(1.5 * size), FIRST_SIZE));
    return current;
  }

  /** For work that uses the first `size` doubles, and keeps nothing there. */
  static forScratch(size: number): Workspace {
    const workspace = Workspace.with(size);
    if (size > SCRATCH) workspace.holds = undefined;
    return workspace;
  }

  /** Σ a b */
  dot(a: number, b: number, count: number): number {
    return this.kernels.dot(8 * a, 8 * b, count);
  }

  /** out ← a b */
  product(a: number, b: number, count: number, out: number): void {
    this.kernels.product(8 * a, 8 * b, count, 8 * out);
  }

  /** out ← out + scale · x */
  addScaled(scale: number, x: number, count: number, out: number): void {
    this.kernels.addScaled(scale, 8 * x, count, 8 * out);
  }

  isConstant(x: number, count: number): boolean {
    return this.kernels.isConstant(8 * x, count) === 1;
  }
}
