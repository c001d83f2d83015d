import type { CopulaCode } from "../copula/copulas.ts";
import type { Baseline } from "../terms/baseline.ts";
import type { Times } from "../outcome/times.ts";

export type LinkCode = "PH" | "PO" | "probit";

/** A copula by name, so that it can be saved or sent to a worker. `dof` matters to the Student t alone. */
export interface CopulaChoice {
  code: CopulaCode;
  dof: number;
}

/** The covariate columns of one equation. The intercept and the baseline are not among them. */
export interface Covariates {
  columns: Float64Array[];
  /** One for each smooth term: λ β′ matrix β over the columns from `start`. Those columns come last, and are of order 1. */
  penalties: { start: number; matrix: number[][] }[];
}

export interface Margin {
  link: LinkCode;
  times: Times;
  baseline: Baseline;
  covariates: Covariates;
}

/** All that a fit needs, as plain data. One margin without `dependence` is a univariate model. */
export interface Problem {
  margins: [Margin] | [Margin, Margin];
  dependence?: { copula: CopulaChoice; covariates: Covariates };
  /** Positive; 1 when absent. */
  weights?: Float64Array;
}

/**
 * Where an equation's coefficients stand in the whole vector. Equations follow each other, each as its intercept, its
 * covariate columns, then the baseline's size − 1 log increments γ (none in the dependence equation).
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
    end += columns + (baseline?.size ?? 1);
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
  /** V = (I + S)⁻¹ */
  covariance: number[][];
  /** I, with the unpenalised columns standardised. A smooth term's block of it weights that term's test. */
  information: number[][];
  /** The diagonals of F = V I and of 2F − F²; a term's edf and Ref.df are their sums over its coefficients. */
  edf: number[];
  refDf: number[];
  /** λ per equation: each smooth term in order, then the baseline. */
  smoothing: number[][];
  /** Unpenalised. */
  logLik: number;
  converged: boolean;
  convergence: Convergence;
  /** Covariate coefficients, by index, along which the likelihood rises without bound, as for a group with no events. */
  diverging: number[];
  /** Whether the dependence had to be held back from becoming perfect. */
  bounded: boolean;
}
