/** A model on its rows, as plain data. Fitting, screening and model choice all start from a {@link Problem}. */
import type { CopulaCode } from "../copula/copulas.ts";
import type { Arrowhead } from "../numeric/arrowhead.ts";
import { type Times, timesAt } from "../outcome/times.ts";
import { type Baseline, baselineFor } from "../terms/baseline.ts";
import type { Covariates, TermBlock } from "../terms/term.ts";
import type { Penalty } from "./penalty.ts";

export type LinkCode = "PH" | "PO" | "probit";

/** A copula by name, so that it can be saved or sent to a worker. `dof` matters to the Student t alone. */
export interface CopulaChoice {
  code: CopulaCode;
  dof: number;
}

export interface Margin {
  link: LinkCode;
  times: Times;
  baseline: Baseline;
  covariates: Covariates;
}

/** The equation of a copula's parameter. Equations count from 0, and it follows those of the two margins. */
export const DEPENDENCE = 2;

export const COPULA_EQUATIONS: readonly number[] = [0, 1, DEPENDENCE];

/** Margins without `dependence` are independent, and `partsOf` gives each its own likelihood. */
export interface Problem {
  margins: Margin[];
  /** The outcomes as they were observed, unless each margin is one. */
  outcomes?: Times[];
  dependence?: { copula: CopulaChoice; covariates: Covariates };
  /** Positive; 1 when absent. */
  weights?: Float64Array;
  /** The margins have the same coefficients in their first `blocks` blocks, and perhaps in their baselines. */
  shared?: { blocks: number; baseline: boolean };
  /** For a sandwich covariance: each row's cluster, counted from 0. */
  clusters?: Int32Array;
}

/** A plain column in one equation. */
export interface EquationColumn {
  equation: number;
  values: Float64Array;
}

/** Two margins without covariates, with baselines on evenly spaced knots. */
export function emptyProblem(
  { links, copula }: { links: readonly LinkCode[]; copula: CopulaChoice },
  times: readonly Times[],
  logTime: boolean = false,
): Problem {
  const margins = links.map((link, i) => (
    { link, times: times[i], baseline: baselineFor(times[i], undefined, logTime), covariates: { blocks: [] } }
  ));
  return { margins, dependence: { copula, covariates: { blocks: [] } } };
}

/** The covariates of each equation. */
export function equationsOf({ margins, dependence }: Problem): Covariates[] {
  return [...margins, ...dependence ? [dependence] : []].map(({ covariates }) => covariates);
}

/** The times of each outcome. */
export function outcomeTimes({ outcomes, margins }: Problem): Times[] {
  return outcomes ?? margins.map(({ times }) => times);
}

/** The same problem with each equation's covariates changed. */
export function mapEquations(problem: Problem, change: (own: Covariates, equation: number) => Covariates): Problem {
  const { margins, dependence } = problem;
  return {
    ...problem,
    margins: margins.map((margin, i) => ({ ...margin, covariates: change(margin.covariates, i) })),
    dependence: dependence && { ...dependence, covariates: change(dependence.covariates, DEPENDENCE) },
  };
}

/** One margin as a model of its own. For an event that a terminal one censors, that is the cause-specific analysis. */
export function marginAlone({ margins, weights, clusters }: Problem, margin: number): Problem {
  return { margins: [margins[margin]], weights, clusters };
}

/** With further plain columns, each the last of its equation. */
export function withColumns(problem: Problem, added: readonly EquationColumn[]): Problem {
  return mapEquations(problem, (own, i) => {
    const blocks = added.filter(({ equation }) => equation === i).map(({ values }): TermBlock => ({
      columns: [values],
    }));
    return { ...own, blocks: [...own.blocks, ...blocks] };
  });
}

export function withLinks(problem: Problem, links: readonly LinkCode[]): Problem {
  return { ...problem, margins: problem.margins.map((margin, i) => ({ ...margin, link: links[i] })) };
}

/** Under the independence copula, every coefficient of the dependence equation is held at 0. */
export function withCopula(problem: Problem, copula: CopulaChoice): Problem {
  return { ...problem, dependence: { covariates: { blocks: [] }, ...problem.dependence, copula } };
}

/** On some of its rows. Knots stay where they are, so coefficients mean the same. */
export function problemAt(problem: Problem, rows: ArrayLike<number>): Problem {
  const pick = (all: Float64Array) => {
    const values = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) values[i] = all[rows[i]];
    return values;
  };
  const picked = mapEquations(problem, ({ blocks, offset, stratum }) => ({
    blocks: blocks.map((block) => ({ ...block, columns: block.columns.map(pick) })),
    offset: offset && pick(offset),
    stratum: stratum && Int32Array.from(rows, (row) => stratum[row]),
  }));
  return {
    ...picked,
    margins: picked.margins.map((margin) => ({ ...margin, times: timesAt(margin.times, rows) })),
    ...problem.outcomes && { outcomes: problem.outcomes.map((times) => timesAt(times, rows)) },
    weights: problem.weights && pick(problem.weights),
    clusters: problem.clusters && Int32Array.from(rows, (row) => problem.clusters![row]),
  };
}

/** One margin's values, then the other's: how a coefficient that they share sees them. */
export function stack([first, second]: Float64Array[]): Float64Array {
  if (!second) return first;
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/**
 * Where an equation's coefficients stand in the whole vector. Equations follow each other, each as its intercept, its
 * covariate columns, then the baseline's size − 1 log increments γ (none in the dependence equation). Each further
 * stratum adds its level, as a difference from the intercept, and its own γ.
 */
export interface Span {
  intercept: number;
  covariates: number;
  baseline: number;
  end: number;
}

export function spansOf(equations: { columns: number; baseline?: Baseline }[]): Span[] {
  let end = 0;
  return equations.map(({ columns, baseline }) => {
    const intercept = end;
    end += columns + (baseline ? baseline.size * (baseline.strata?.length ?? 1) : 1);
    return { intercept, covariates: intercept + 1, baseline: intercept + 1 + columns, end };
  });
}

export interface Convergence {
  /** Largest absolute gradient of the penalised log-likelihood, with covariates standardised. */
  maxGradient: number;
  /** Smallest and largest eigenvalue of the penalised information, likewise. */
  eigenvalueRange: [number, number];
  positiveDefinite: boolean;
  /** Trust-region steps in all, and rounds of choosing the smoothing parameters. */
  iterations: { trustRegion: number; smoothing: number };
}

/** A fitted {@link Problem}, as plain data, in the covariates' own units and the order of {@link Span}. */
export interface Estimate {
  coefficients: number[];
  /** V = (I + S)⁻¹, or the sandwich if the problem has clusters. */
  covariance: number[][];
  /** The diagonals of F = V I and of 2F − F²; a term's edf and Ref.df are their sums over its coefficients.
   * Shared coefficients count in the first margin alone. */
  edf: number[];
  refDf: number[];
  /** λ per equation: one for each penalty of each block in order, then the baseline's. */
  smoothing: number[][];
  /** Unpenalised. */
  logLik: number;
  converged: boolean;
  convergence: Convergence;
  /** Covariate coefficients, by index, along which the likelihood rises without bound, as for a group with no events. */
  diverging: number[];
  /** Whether the dependence had to be held back from becoming perfect. */
  bounded: boolean;
  /** The same in the optimiser's parameters, with each baseline anchored at 0. Matrices are by rows. It is not saved. */
  local: {
    point: Float64Array;
    /** Of the unpenalised log-likelihood. */
    gradient: Float64Array;
    /** I, with the unpenalised columns standardised. */
    information: Arrowhead;
    penalties: Penalty[];
    /** Each coefficient's own parameter, unless it is held at 0. */
    parameters: (number | undefined)[];
    covariance: Float64Array;
    robustCovariance?: Float64Array;
  };
}
