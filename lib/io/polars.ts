/** The nodejs-polars that bisurv's frames belong to, with a plain error for the frames and expressions of another. */
import polars from "nodejs-polars";
import { InputError } from "../input_error.ts";

/**
 * The nodejs-polars that bisurv's frames belong to. Use it for expressions, as those of another version do not fit.
 *
 * ```ts
 * import { loadDataset, pl } from "bisurv";
 *
 * console.log((await loadDataset("colon")).filter(pl.col("age").gt(60)));
 * ```
 */
export const pl: typeof polars = polars;

const FOREIGN = /not an instance of class `Js(Expr|DataFrame|LazyFrame|Series)`/;

/** Each version has native classes of its own, and refuses another's in words that name no cause. */
function explainForeignValues(native: object): void {
  const methods = Object.getPrototypeOf(native);
  for (const [name, { value: method, writable }] of Object.entries(Object.getOwnPropertyDescriptors(methods))) {
    if (typeof method !== "function" || !writable || name === "constructor") continue;
    methods[name] = function (...values: unknown[]): unknown {
      try {
        return method.apply(this, values);
      } catch (cause) {
        const kind = FOREIGN.exec((cause as Error)?.message)?.[1];
        if (kind === undefined) throw cause;
        throw new InputError(
          `This frame belongs to nodejs-polars ${polars.version}, and the ${kind} given to it seems to come from ` +
            'another version. Use the polars that bisurv exports: import { pl } from "bisurv".',
          { cause },
        );
      }
    };
  }
}

const sample = polars.DataFrame({ x: [0] }), lazy = sample.lazy();
for (const native of [sample._df, lazy._ldf, lazy._ldf.clone().groupby([], false)]) explainForeignValues(native);
