import type { Expr } from "../numeric/autodiff/expression.ts";
import type { Random } from "../numeric/random.ts";

/** A probability p in the forms that keep both tails accurate; q is 1 − p. Forms that go unused cost nothing. */
export interface Probability {
  p: Expr;
  q: Expr;
  logP: Expr;
  logQ: Expr;
}

/** 1 − p, exactly. */
export function complement({ p, q, logP, logQ }: Probability): Probability {
  return { p: q, q: p, logP: logQ, logQ: logP };
}

/** A function of both margins' probabilities and of η, the dependence predictor. */
export type CopulaFormula = (u: Probability, v: Probability, eta: Expr) => Expr;

/** The distribution of (U, V), on the log scale. */
export interface CopulaFormulas {
  /** log c(u, v) */
  logDensity: CopulaFormula;
  /** log ∂C/∂u = log P(V ≤ v | U = u) */
  logGivenFirst: CopulaFormula;
  /** log ∂C/∂v = log P(U ≤ u | V = v) */
  logGivenSecond: CopulaFormula;
  /** log C(u, v) */
  logCdf: CopulaFormula;
}

export interface Copula {
  code: string;
  /** For example "Clayton, rotated 90°". */
  name: string;
  /** The formulas for (U, V) with either or both replaced by its complement; they take the complemented arguments. */
  reflected(first: boolean, second: boolean): CopulaFormulas;
  /** θ as it is reported. */
  theta(eta: number): number;
  kendallTau(eta: number): number;
  /** The open range of Kendall's τ that the copula can take; [0, 0] for independence. */
  tauRange: readonly [number, number];
  /** A good η at which to start a fit when Kendall's τ is about `tau`, which may lie outside the range. */
  startingEta(tau: number): number;
  /** One draw of (U, V). */
  sample(eta: number, random: Random): [number, number];
}
