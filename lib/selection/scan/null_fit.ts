import { maximum } from "../../fit/estimation.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { columnsOf } from "../../terms/term.ts";
import { type NullModel, nullModel } from "./null_model.ts";

/** Fits the model without any candidate. Both margins have the same adjusting terms. */
export function fitNullModel(problem: Problem): { model: NullModel; converged: boolean } {
  const { likelihood, converged } = maximum(problem), { score } = likelihood.pass;
  const { covariates } = problem.margins[0], { stratum = new Int32Array() } = covariates;
  const strata = [...new Set(stratum)].slice(1).map((level) =>
    Float64Array.from(stratum, (own) => Number(own === level))
  );
  return { model: nullModel([score[0], score[1]], [...columnsOf(covariates), ...strata]), converged };
}
