/** The nodejs-polars that bisurv's frames belong to, with a plain error for the frames and expressions of another. */
import polars from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { onForeignValues } from "../private_parts.ts";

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

onForeignValues(polars.DataFrame({ x: [0] }), (kind, cause) =>
  new InputError(
    `This frame belongs to nodejs-polars ${polars.version}, and the ${kind} given to it seems to come from ` +
      'another version. Use the polars that bisurv exports: import { pl } from "bisurv".',
    { cause },
  ));
