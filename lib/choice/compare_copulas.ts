import type { DataFrame } from "nodejs-polars";
import { checkCopulaName, COPULA_CODES, copulaFor, type CopulaName } from "../copula/copulas.ts";
import { buildModel } from "../fit/build.ts";
import { specifyCopula } from "../fit/specification.ts";
import { type Data, toTable } from "../io/columns.ts";
import { withCopula } from "../likelihood/problem.ts";
import { checkList, optional, readOptions } from "../options.ts";
import {
  CHOICE_OPTIONS,
  type ChoiceOptions,
  fitOptionsIn,
  ranked,
  rankedFrame,
  SCORE_FIELDS,
  scoreAll,
} from "./model_choice.ts";

/** The options of `compareCopulas`. A `copula` among them is ignored, so that a fit's options can be passed. */
export interface CompareCopulasOptions extends ChoiceOptions {
  /** Default: all 23, and independence as a reference. */
  readonly copulas?: readonly CopulaName[];
}

const COMPARE_OPTIONS = {
  ...CHOICE_OPTIONS,
  copulas: optional((given, what) => checkList(given, what, (one) => checkCopulaName(one, what)), [
    ...COPULA_CODES,
    "I",
  ]),
};

/**
 * Fits one model under each copula and ranks them, best first: `copula`, `name`, `logLik`, `edf`, `aic`, `bic`, `delta`
 * (behind the best), `kendallTau`, `converged`, `note` (the fit's warnings). A fit whose dependence ran to
 * its bound ranks after the others, and one that fails ranks last.
 *
 * ```ts
 * import { compareCopulas, fitCopula, loadDataset } from "bisurv";
 *
 * const data = await loadDataset("retinopathy");
 * const model = { outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }], formulas: ["~ age", "~ age"] };
 * const copulas = await compareCopulas(data, { ...model, copulas: ["N", "F", "C0", "G0"] });
 * console.log(copulas, await fitCopula(data, { ...model, copula: copulas.getColumn("copula").get(0) }));
 * ```
 */
export async function compareCopulas(data: Data, options: CompareCopulasOptions): Promise<DataFrame> {
  const { copulas: codes, criterion } = readOptions(options, COMPARE_OPTIONS, "compareCopulas"), table = toTable(data);
  const built = buildModel(table, specifyCopula(table, { ...fitOptionsIn(options), copula: undefined }));
  const copulas = codes.map((code) => ({ ...built.design.copula!, code }));
  const candidates = copulas.map((copula) => (
    { design: { ...built.design, copula }, problem: withCopula(built.problem, copula) }
  ));
  const scores = await scoreAll(candidates, "Comparing copulas", options);
  const rows = scores.map((score, i) => ({ ...score, copula: codes[i], name: copulaFor(copulas[i]).name }));
  return rankedFrame(ranked(rows, criterion), built, ["copula", "name", ...SCORE_FIELDS, "kendallTau"]);
}
