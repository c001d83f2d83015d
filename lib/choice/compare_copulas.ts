import type { DataFrame } from "nodejs-polars";
import { COPULA_CODES, type CopulaCode, copulaFor } from "../copula/copulas.ts";
import { checkChoice, checkList } from "../options.ts";
import { buildModel } from "../fit/build.ts";
import { specifyCopula } from "../fit/specification.ts";
import { ranked } from "./compare.ts";
import { type Data, toTable } from "../io/columns.ts";
import { checkChoiceOptions, type ChoiceOptions, rankedFrame, runRivals, SCORE_FIELDS } from "./model_choice.ts";

/** The options of `compareCopulas`. A `copula` among them is ignored, so that a fit's options can be passed. */
export interface CompareCopulasOptions extends ChoiceOptions {
  /** Default: all 23. */
  readonly copulas?: readonly CopulaCode[];
}

/**
 * Fits one model under each copula and ranks them, best first: `copula`, `name`, `logLik`, `edf`, `aic`, `bic`, `delta`
 * (behind the best), `kendallTau`, `converged`, `note` (the fit's warnings). A fit that fails ranks last.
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
  const { model, criterion } = checkChoiceOptions(options, ["copulas"], "compareCopulas"), table = toTable(data);
  const codes = checkList(
    options.copulas ?? COPULA_CODES,
    "copulas",
    (one) => checkChoice(one, COPULA_CODES, "copulas"),
  );
  const { design, problem, warnings } = buildModel(table, specifyCopula(table, model));
  const copulas = codes.map((code) => ({ ...design.copula!, code }));
  const rivals = copulas.map((copula) => (
    { design: { ...design, copula }, problem: { ...problem, dependence: { ...problem.dependence!, copula } } }
  ));
  const scores = await runRivals(rivals, "Comparing copulas", options);
  const rows = scores.map((score, i) => ({ ...score, copula: codes[i], name: copulaFor(copulas[i]).name }));
  return rankedFrame(ranked(rows, criterion), warnings, ["copula", "name", ...SCORE_FIELDS, "kendallTau"]);
}
