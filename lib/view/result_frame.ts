/** A result that is a table: a frame to compute with, which prints with its title, notes and warnings. */
import type { DataFrame } from "nodejs-polars";
import { Result } from "./result.ts";
import type { Summary } from "./summary.ts";

/** A frame that prints as a result does. A frame made from it, as by `filter`, is a plain one. */
export type ResultFrame = DataFrame & Pick<Result, "warnings" | "summary">;

class Printed extends Result {
  constructor(summary: Summary) {
    super(summary);
  }
}

const results = new WeakMap<object, Result>();

/** Makes the frame print as the summary. */
export function resultFrame(frame: DataFrame, summary: Summary): ResultFrame {
  const result = new Printed(summary);
  results.set(frame, result);
  Reflect.set(frame, "warnings", result.warnings);
  for (const method of ["summary", Symbol.for("nodejs.util.inspect.custom"), Symbol.for("Jupyter.display")]) {
    Reflect.set(frame, method, () => Reflect.get(result, method).call(result));
  }
  return frame as ResultFrame;
}

/** The result that a frame prints as, if it does. */
export function resultOf(frame: unknown): Result | undefined {
  return results.get(frame as object);
}
