import type { Fitted } from "./fitted.ts";
import { FIT_FORMAT } from "./fit.ts";
import { CopulaFit } from "./fit_copula.ts";
import { MarginFit } from "./fit_margin.ts";
import { unseal } from "../io/saved.ts";

/**
 * Restores a fit from its `toJSON()` record or that record's JSON text. It prints and predicts as the original did,
 * without the data. For a fit of one margin, TypeScript wants `loadFit<MarginFit>(json)`.
 *
 * ```ts
 * import { fitCopula, loadDataset, loadFit } from "bisurv";
 *
 * const fit = await fitCopula(await loadDataset("retinopathy"), {
 *   outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
 *   formulas: ["~ age", "~ age"],
 * });
 * const text = JSON.stringify(fit);
 * loadFit(text).predict([{ age: 30 }], { type: "joint", times: [24] });
 * ```
 */
export function loadFit<Kind extends CopulaFit | MarginFit = CopulaFit>(json: string | object): Kind {
  const fitted = unseal<Fitted>(json, ...FIT_FORMAT);
  return (fitted.design.copula ? new CopulaFit({ fitted }) : new MarginFit({ fitted })) as Kind;
}
