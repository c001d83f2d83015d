import { buildModel } from "../../fit/build.ts";
import { specifyMargin } from "../../fit/specification.ts";
import type { MarginOptions } from "../../fit/model_options.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { Fit, freshState } from "../fit.ts";
import type { FitState } from "../../fit/fitted.ts";
import { imputedModel } from "../imputed.ts";

export type { MarginOptions };

/** A fitted model of one event time. */
export class MarginFit extends Fit {
  /** The options that reproduce the fit, with the defaults filled in. */
  readonly options: MarginOptions;

  constructor(state: FitState) {
    super(state);
    this.options = structuredClone(state.fitted.design.options) as MarginOptions;
  }
}

/**
 * Fits one censored event time alone, with the same model as a margin of `fitCopula`. With `competing` it is Fine and
 * Gray's model of the cumulative incidence. With `id`, the rows are periods between which covariates may change.
 *
 * ```ts
 * import { fitMargin, loadDataset } from "bisurv";
 *
 * const fit = await fitMargin(await loadDataset("colon"), {
 *   outcome: { time: "t2", status: "d2", label: "death" },
 *   formula: "~ rx + s(age) + node4",
 *   link: "PO",
 * });
 * console.log(fit);
 * ```
 */
// deno-lint-ignore require-await
export async function fitMargin(data: Data, options: MarginOptions): Promise<MarginFit> {
  const table = toTable(data);
  return new MarginFit(freshState(imputedModel(table, specifyMargin(table, options), buildModel)));
}
