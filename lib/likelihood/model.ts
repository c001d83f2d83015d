/** A model as plain data, without its rows: what prediction needs, and what turns any rows into a {@link Problem}. */
import type { Subset } from "../columns/subset.ts";
import type { Column } from "../columns/table.ts";
import type { Status, Times } from "../outcome/times.ts";
import type { Baseline } from "../terms/baseline.ts";
import { columnsIn, covariatesAt, type Equation } from "../terms/equation.ts";
import { type Covariates, numbered } from "../terms/term.ts";
import { type CopulaChoice, DEPENDENCE, type LinkCode, type Problem, type Span, spansOf } from "./problem.ts";

export interface Model {
  /** The name of its kind. One margin and a copula model leave it out, as `copula` tells them apart. */
  kind?: string;
  /** The equations that have a baseline: each describes the time to an event. */
  margins: MarginDesign[];
  /** What is observed and predicted, unless each margin is an outcome. Read them by {@link outcomesOf}. */
  outcomes?: ModelOutcome[];
  /**
   * Columns of the formulas that the model works out from the outcomes, so that new data need not hold them. Each has a
   * typical value, which stands in until a prediction sets it.
   */
  derived?: Record<string, number>;
  copula?: CopulaChoice;
  /** The margins', then that of the dependence if there is a copula. */
  equations: Equation[];
  shared?: Problem["shared"];
  /** The outcome whose event ends the follow-up of the other. */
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
  /**
   * Under Fine and Gray's model, the competing event, and how many of the right-censored rows it ended. The margin's
   * survival function is then 1 − the cumulative incidence.
   */
  competing?: { label: string; events: number };
  /** Whether its time counts from an earlier event, instead of from time 0. */
  restarts?: boolean;
}

export interface ModelOutcome {
  label: string;
  /** The first and last of its fitted times. */
  range: [number, number];
  /** The margin that alone gives its survival, if one does. */
  margin?: number;
}

export function outcomesOf({ outcomes, margins }: Model): ModelOutcome[] {
  return outcomes ?? margins.map(({ label, baseline }, margin) => ({ label, range: baselineRange(baseline), margin }));
}

/** The times that a baseline spans; beyond them it is extrapolated. */
export function baselineRange({ from, to, logTime }: Baseline): [number, number] {
  return logTime ? [Math.exp(from), Math.exp(to)] : [from, to];
}

/** An equation with what it describes: the time to an event, which has a `margin`, or the dependence. */
export interface NamedEquation extends Equation {
  /** From 0. Results and options count from 1. */
  index: number;
  /** Its margin's label, or "Dependence". */
  label: string;
  margin?: MarginDesign;
  span: Span;
  /** False for the dependence under the independence copula, which is held at 0, and for a margin without events. */
  isEstimated: boolean;
}

export function namedEquations(model: Model): NamedEquation[] {
  const spans = spansFor(model);
  return model.equations.map((equation, index) => {
    const margin = model.margins.at(index);
    const isEstimated = margin ? hasEvents(margin) : hasDependence(model);
    return { ...equation, index, label: margin?.label ?? "Dependence", margin, span: spans[index], isEstimated };
  });
}

export function hasEvents({ counts }: MarginDesign): boolean {
  return counts.exact + counts.left + counts.interval > 0;
}

/** Whether the model has a copula with a parameter. */
export function hasDependence({ copula }: Pick<Model, "copula">): boolean {
  return copula !== undefined && copula.code !== "I";
}

/** The columns of the user's data that the formulas use. */
export function covariatesOf({ equations, derived = {} }: Model): string[] {
  const names = new Set(equations.flatMap(({ variables }) => variables.flatMap(columnsIn)));
  return [...names].filter((name) => !Object.hasOwn(derived, name));
}

/** An equation's covariates in rows that have no outcomes. */
export function covariatesFor({ equations, derived = {} }: Model, equation: number, data: Subset): Covariates {
  const column = (name: string): Column =>
    Object.hasOwn(derived, name)
      ? { kind: "numeric", values: new Float64Array(data.rows).fill(derived[name]) }
      : data.column(name);
  return covariatesAt(equations[equation], { ...data, column });
}

/** The model on some rows: their outcomes, and their covariates as columns of data or already as blocks. */
export function problemOf(model: Model, times: Times[], rows: Subset | Covariates[], weights?: Float64Array): Problem {
  const covariates = Array.isArray(rows) ? rows : model.equations.map((equation) => covariatesAt(equation, rows));
  const margins = model.margins.map(({ link, baseline }, i) => (
    { link, baseline, times: times[i], covariates: covariates[i] }
  ));
  const dependence = model.copula && { copula: model.copula, covariates: covariates[DEPENDENCE] };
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
