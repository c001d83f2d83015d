import type { BuiltModel } from "../../fit/build.ts";
import { fitParts } from "../../fit/fit_parts.ts";
import type { FitState } from "../../fit/fitted.ts";
import { withNarrowRidges } from "../../fit/shrunk.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { Fit } from "../fit.ts";
import { buildIllnessDeath } from "./build.ts";
import { type IllnessDeathOptions, specifyIllnessDeath } from "./options.ts";
import { imputedModel } from "../imputed.ts";
import { pooledFit } from "../../imputation/pool.ts";

export type { IllnessDeathOptions };

/** A fitted illness-death model. Its equations are the event, death without it and death after it. */
export class IllnessDeathFit extends Fit {
  /** The options that reproduce the fit, with the defaults filled in. */
  readonly options: IllnessDeathOptions;

  constructor(state: FitState) {
    super(state);
    this.options = structuredClone(state.fitted.design.options) as IllnessDeathOptions;
  }
}

export function illnessDeathState(built: BuiltModel): FitState {
  return withNarrowRidges({
    fitted: pooledFit(built, fitParts),
    observed: { problem: built.problem, data: built.data, imputed: built.imputed },
  });
}

/**
 * Fits an event such as relapse together with death. Each of three transitions has a smooth baseline hazard and its own
 * hazard ratios: the event, death without it, and death after it. Rows that miss a value the model uses are dropped,
 * with a warning, unless `impute` is set.
 *
 * ```ts
 * import { fitIllnessDeath, loadDataset } from "bisurv";
 *
 * const fit = await fitIllnessDeath(await loadDataset("colon"), {
 *   outcomes: [{ time: "t1", status: "d1", label: "relapse" }, { time: "t2", status: "d2", label: "death", terminal: true }],
 *   formula: "~ rx + age + node4",
 * });
 * console.log(fit);
 * fit.standardize({ type: "states", treatment: "rx", times: [1826] });
 * ```
 */
// deno-lint-ignore require-await
export async function fitIllnessDeath(data: Data, options: IllnessDeathOptions): Promise<IllnessDeathFit> {
  const table = toTable(data);
  return new IllnessDeathFit(
    illnessDeathState(imputedModel(table, specifyIllnessDeath(table, options), buildIllnessDeath)),
  );
}
