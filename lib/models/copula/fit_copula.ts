import type { DataFrame } from "nodejs-polars";
import { LEVEL, readOptions } from "../../options.ts";
import { buildModel } from "../../fit/build.ts";
import { dependenceIntervals } from "../../fit/dependence.ts";
import type { FitState, Fitted } from "../../fit/fitted.ts";
import { specifyCopula } from "../../fit/specification.ts";
import type { FitOptions } from "../../fit/model_options.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { frameOfRecords } from "../../io/frame.ts";
import { checkCopula, type CopulaCheck } from "../../checks/copula_check.ts";
import { checkedState, type CheckOptions, Fit, freshState, stateOf } from "../fit.ts";
import { imputedModel } from "../imputed.ts";

export type { FitOptions };

/** A fitted copula model of two event times. */
export class CopulaFit extends Fit {
  /** The options that reproduce the fit, with the defaults filled in. */
  readonly options: FitOptions;
  /** The copula's parameter, averaged over the rows. */
  readonly theta: number;
  /** Kendall's τ, averaged over the rows. */
  readonly kendallTau: number;

  constructor(state: FitState) {
    super(state);
    this.options = structuredClone(state.fitted.design.options) as FitOptions;
    [this.theta, this.kendallTau] = intervalsOf(state.fitted, 0.95).map(({ estimate }) => estimate);
  }

  /** `theta` and `kendallTau` with their intervals: `measure`, `estimate`, `lower`, `upper`. */
  dependence(options: { level?: number } = {}): DataFrame {
    const { level } = readOptions(options, { level: LEVEL }, "dependence");
    const intervals = intervalsOf(stateOf(this).fitted, level);
    return frameOfRecords(intervals, ["measure", "estimate", "lower", "upper"]);
  }

  /** Tests whether the copula's family fits: `statistic`, `df`, `pValue`. `plotCopulaCheck` draws the result. */
  // deno-lint-ignore require-await
  async checkCopula(options: CheckOptions = {}): Promise<CopulaCheck> {
    return checkCopula(checkedState(this, options, "checkCopula"));
  }
}

function intervalsOf({ design, dependence }: Fitted, level: number) {
  return dependenceIntervals(design.copula!, dependence!, level);
}

/**
 * Fits two censored event times jointly: a flexible survival model for each, joined by a copula whose strength may
 * depend on covariates too. Rows that miss a value the model uses are dropped with a warning, unless `impute` is set.
 *
 * ```ts
 * import { fitCopula, loadDataset } from "bisurv";
 *
 * const fit = await fitCopula(await loadDataset("retinopathy"), {
 *   outcomes: [{ time: "t1", status: "d1", label: "treated eye" }, { time: "t2", status: "d2", label: "untreated eye" }],
 *   formulas: ["~ s(age) + laser", "~ age + risk", "~ type"],
 *   copula: "F",
 *   margins: ["PO", "PO"],
 * });
 * console.log(fit);
 * ```
 */
// deno-lint-ignore require-await
export async function fitCopula(data: Data, options: FitOptions): Promise<CopulaFit> {
  const table = toTable(data);
  return new CopulaFit(freshState(imputedModel(table, specifyCopula(table, options), buildModel)));
}
