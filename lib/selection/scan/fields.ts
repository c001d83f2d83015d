/** What is kept of each candidate, as consecutive numbers. Checkpoints and shards hold them. */
import { fromBase64, toBase64 } from "../core/resumable.ts";

/** These come first, and then each {@link EQUATION_FIELD} of each equation in turn. */
export const FIELD = { logP: 0, df: 1, mean: 2, missing: 3 } as const;
export const EQUATION_FIELD = { z: 0, estimate: 1, stdError: 2 } as const;

/** The `df` of a variant that a filter has left out. That of a candidate that cannot be tested is 0. */
export const LEFT_OUT = -1;
/** The `stdError` of a candidate that was tested when scans had no effect sizes. */
export const NOT_ESTIMATED = 0;

/** Where the fields of an equation begin. For the number of equations, it gives the number of all fields. */
export const firstFieldOf = (equation: number): number => 4 + 3 * equation;

/** Version 1 kept z1, z2, logP, df, mean and missing. */
export function fieldsFromVersion1(text: string): string {
  const old = new Float32Array(fromBase64(text));
  const count = old.length / 6;
  const width = firstFieldOf(2);
  const values = new Float32Array(count * width);
  for (let j = 0; j < count; j++) {
    const [z1, z2, ...first] = old.subarray(6 * j, 6 * (j + 1));
    values.set([...first, z1, NaN, NOT_ESTIMATED, z2, NaN, NOT_ESTIMATED], j * width);
  }
  return toBase64(values);
}

/** The results of some candidates, field by field. */
export interface Fields extends Record<keyof typeof FIELD, Float64Array> {
  equations: Record<keyof typeof EQUATION_FIELD, Float64Array>[];
}

/** Those of the candidates at `kept`. */
export function fieldsOf(values: Float32Array, equations: number, kept: readonly number[]): Fields {
  const width = firstFieldOf(equations);
  const columnAt = (at: number): Float64Array => {
    const column = new Float64Array(kept.length);
    for (let j = 0; j < kept.length; j++) column[j] = values[kept[j] * width + at];
    return column;
  };
  const columnsAt = <Name extends string>(places: Record<Name, number>, first: number) =>
    Object.fromEntries(
      Object.entries<number>(places).map(([name, at]) => [name, columnAt(first + at)]),
    ) as Record<Name, Float64Array>;
  return {
    ...columnsAt(FIELD, 0),
    equations: Array.from({ length: equations }, (_, equation) => columnsAt(EQUATION_FIELD, firstFieldOf(equation))),
  };
}
