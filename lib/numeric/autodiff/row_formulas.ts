import type { Kernel } from "../simd/kernels.ts";
import type { Workspace } from "../simd/workspace.ts";
import { compile, type Compiled, partsFixedBy } from "./compile.ts";
import { type Expr, type Operation, variable } from "./expression.ts";
import { AT, RUN_ROWS, vectorise, type Vectorised } from "./vectorise.ts";

/** What the caller promises of the rows, so that the code can be faster. */
export interface Promises {
  /** The index of a variable that is the same in all rows. */
  constant?: number;
  /** The rows are listed in pairs of neighbours: a row, then the next. */
  isAdjacent?: boolean;
}

/**
 * Formulas that are evaluated on many rows at once. The SIMD code takes the ordinary rows, and the code of `compile`
 * those for which it gives NaN.
 */
export class RowFormulas {
  readonly #vectorised: Vectorised;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  readonly #fixed: Float64Array;
  readonly #fix: Compiled;
  readonly #kernels = new WeakMap<Workspace, Kernel>();
  #oneRow: Compiled | undefined;

  /** For formulas of so many variables. */
  constructor(readonly formulas: Expr[], readonly variables: number, readonly promises: Promises = {}) {
    const { constant, isAdjacent = false } = promises;
    const alike = constant === undefined ? [] : partsFixedBy(variable(constant), formulas);
    const { fixed } = this.#vectorised = vectorise(formulas, variables, alike, isAdjacent);
    this.#input = new Float64Array(variables);
    this.#output = new Float64Array(formulas.length);
    this.#fixed = new Float64Array(fixed.length);
    this.#fix = compile(fixed);
  }

  /**
   * Evaluates the rows that are listed from index `at` of the workspace's integers. Their `count` must be even, and a row
   * may be listed twice. `vectors` are places: one for each variable, then another for each formula.
   */
  run(workspace: Workspace, at: number, count: number, vectors: readonly number[]): void {
    const { doubles, integers } = workspace, kernel = this.#kernels.get(workspace) ?? this.#instantiate(workspace);
    const { constant } = this.promises;
    for (let i = 0; i < vectors.length; i++) integers[2 * AT.vectors + i] = 8 * vectors[i];
    if (constant !== undefined) this.#input[constant] = doubles[vectors[constant] + integers[at]];
    this.#fix(this.#input, this.#fixed);
    doubles.set(this.#fixed, AT.fixed);
    for (let from = at; from < at + count; from += RUN_ROWS) {
      const rows = Math.min(RUN_ROWS, at + count - from);
      if (kernel(4 * from, rows)) this.#redo(doubles, integers.subarray(from, from + rows), vectors);
    }
  }

  #redo(doubles: Float64Array, rows: Int32Array, vectors: readonly number[]): void {
    const input = this.#input, output = this.#output, { variables } = this;
    const oneRow = this.#oneRow ??= compile(this.formulas, this.promises.constant);
    for (const row of rows) {
      let sum = 0;
      for (let i = variables; i < vectors.length; i++) sum += doubles[vectors[i] + row];
      if (!Number.isNaN(sum)) continue;
      for (let i = 0; i < variables; i++) input[i] = doubles[vectors[i] + row];
      oneRow(input, output);
      for (let i = 0; i < output.length; i++) doubles[vectors[variables + i] + row] = output[i];
    }
  }

  #instantiate(workspace: Workspace): Kernel {
    const { module, functions } = this.#vectorised;
    const env = { ...functions.map((code) => overColumns(code, workspace)), memory: workspace.memory };
    const kernel = new WebAssembly.Instance(module, { env } as unknown as WebAssembly.Imports).exports.run as Kernel;
    this.#kernels.set(workspace, kernel);
    return kernel;
  }
}

/** A function as {@link Vectorised} imports it. NaN in any argument gives NaN. */
function overColumns(code: Operation["code"], { kernels, doubles }: Workspace): Kernel {
  if (!("call" in code)) return kernels[(code as { primitive: "exp" }).primitive];
  const args = Array.from({ length: code.call.length }, (_, i) => `doubles[at + ${i * RUN_ROWS}]`);
  // Each function gets a loop of its own, into which it can be inlined.
  const source = `return (from, count, out) => {
    for (let at = from >> 3, to = out >> 3, end = at + count; at < end; at++, to++) {
      doubles[to] = ${args.map((arg) => `${arg} === ${arg}`).join(" && ")} ? call(${args}) : NaN;
    }
  };`;
  return new Function("doubles", "call", source)(doubles, code.call);
}
