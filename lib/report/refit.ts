/** Simpler models of the fitted rows, which a report sets beside its own. */
import { subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import type { Fitted } from "../fit/fitted.ts";
import { type FitOptions, MARGIN_OPTIONS, type MarginOptions } from "../fit/model_options.ts";
import { InputError } from "../input_error.ts";
import { asData } from "../io/columns.ts";
import { covariatesOf } from "../likelihood/model.ts";
import { fitCopula } from "../models/copula/fit_copula.ts";
import { type Fit, stateOf } from "../models/fit.ts";
import { fitMargin } from "../models/margin/fit_margin.ts";
import { outcomesGiven } from "./analysis.ts";
import type { RowMaterial } from "./material.ts";
import { fittedSubjects, withNumbers } from "./subjects.ts";

const CLUSTER = "\0cluster";

/** The fitted rows as a table of their own, and the options that weigh and cluster them as the fit did. */
function sameRows(material: RowMaterial) {
  const { fit, table: whole } = material;
  const { data, problem: { clusters } } = fit.observed;
  const { table: fitted, outcomes, weights } = fittedSubjects(fit, outcomesGiven(material));
  const covariates = covariatesOf(fit.fitted.design);
  // The user's own columns still have any gaps that the fit filled in.
  const isOwn = (name: string) => covariates.includes(name) && whole?.has(name);
  const column = (name: string) => (isOwn(name) ? subsetOf(whole!, data.origin) : fitted).column(name);
  const isClustered = fit.fitted.design.options.cluster !== undefined;
  const extra = new Map(isClustered ? [[CLUSTER, Float64Array.from(clusters!)]] : []);
  const table: Table = withNumbers({ ...fitted, column }, extra);
  return { data: asData(table), outcomes, sampling: { weights, cluster: isClustered ? CLUSTER : undefined } };
}

function converged(fit: Fit): Fitted {
  if (fit.converged) return stateOf(fit).fitted;
  throw new InputError("Its fit did not converge.");
}

/** A copula model's margins without the copula: each outcome as `fitMargin` gives it, but for any shared terms. */
export async function withoutCopula(material: RowMaterial): Promise<Fitted> {
  const { data, outcomes, sampling } = sameRows(material);
  const options = material.fit.fitted.design.options as FitOptions;
  const formulas = options.formulas!.slice(0, 2);
  return converged(await fitCopula(data, { ...options, ...sampling, outcomes, formulas, copula: "I" }));
}

/** One outcome alone under proportional hazards, with the fit's other options. */
export async function oneOutcome(material: RowMaterial, outcome: number, formula: string): Promise<Fitted> {
  const { data, outcomes, sampling } = sameRows(material);
  const options = Object.entries(material.fit.fitted.design.options).filter(([key]) => key in MARGIN_OPTIONS);
  const own: MarginOptions = {
    ...sampling,
    outcome: { ...outcomes[outcome], terminal: undefined },
    formula,
    link: "PH",
  };
  return converged(await fitMargin(data, { ...Object.fromEntries(options), ...own }));
}
