/** A model as plain data, without its rows: what prediction needs, and what turns any rows into a {@link Problem}. */
import type { Subset } from "../columns/subset.ts";
import type { Status, Times } from "../outcome/times.ts";
import type { Baseline } from "../terms/baseline.ts";
import { covariatesAt, type Equation } from "../terms/equation.ts";
import { type Covariates, numbered } from "../terms/term.ts";
import { type CopulaChoice, type LinkCode, type Problem, type Span, spansOf } from "./problem.ts";

export interface Model {
  margins: MarginDesign[];
  copula?: CopulaChoice;
  /** The margins', then that of the dependence if there is a copula. */
  equations: Equation[];
  shared?: Problem["shared"];
  /** The margin whose event ends the follow-up of the other. */
  terminal?: 0 | 1;
}

export interface MarginDesign {
  label: string;
  link: LinkCode;
  baseline: Baseline;
  /** The baseline's name, as in "s(t1)". */
  term: string;
  /** Of the fitted rows: how many were observed in each way, and how many entered late, if any did. */
  counts: Record<keyof typeof Status, number>;
  lateEntries?: number;
}

/** The model on some rows: their outcomes, and their covariates as columns of data or already as blocks. */
export function problemOf(model: Model, times: Times[], rows: Subset | Covariates[], weights?: Float64Array): Problem {
  const covariates = Array.isArray(rows) ? rows : model.equations.map((equation) => covariatesAt(equation, rows));
  const margins = model.margins.map(({ link, baseline }, i) => (
    { link, baseline, times: times[i], covariates: covariates[i] }
  ));
  const dependence = model.copula && { copula: model.copula, covariates: covariates[2] };
  return { margins, dependence, weights, shared: model.shared };
}

export function spansFor({ equations, margins }: Model): Span[] {
  return spansOf(equations.map(({ means }, i) => ({ columns: means.length, baseline: margins[i]?.baseline })));
}

/** A coefficient or a term, by name. */
export interface TermName {
  /** From 1. */
  equation: number;
  term: string;
}

/** The name of each of a margin's baselines: "s(t1)", or for strata "s(t1):a", "s(t1):b", … */
export function baselineNames({ term, baseline: { strata } }: MarginDesign): string[] {
  return strata?.map((name) => `${term}:${name}`) ?? [term];
}

/** The name of every coefficient, in the order of the estimate. */
export function coefficientTerms({ equations, margins }: Model): TermName[] {
  return equations.flatMap(({ terms }, i) => {
    const baselines = margins[i] ? baselineNames(margins[i]) : [];
    const splines = baselines.flatMap((name) => [`${name}.0`, ...numbered(name, margins[i].baseline.size - 1)]).slice(
      1,
    );
    return ["(Intercept)", ...terms.flatMap(({ names }) => names), ...splines].map((term) => ({
      equation: i + 1,
      term,
    }));
  });
}
