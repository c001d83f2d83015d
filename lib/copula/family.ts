import type { Expr, Operand } from "../numeric/autodiff/expression.ts";
import { logistic, logSoftplus, softplus } from "../numeric/autodiff/functions.ts";
import { complement, type CopulaFormula, type CopulaFormulas, type Probability } from "./copula.ts";

/** Every family here is exchangeable, C(u, v) = C(v, u), so the second conditional follows from the first. */
export type Formulas = Omit<CopulaFormulas, "logGivenSecond">;

/** A family's own mathematics, unrotated. */
export interface Family {
  name: string;
  theta(eta: number): number;
  /** Monotone in η. */
  kendallTau(eta: number): number;
  tauRange: readonly [number, number];
  /** From {@link bySymmetry} or {@link byQuadrant}. */
  reflected(first: boolean, second: boolean): Formulas;
}

/** For a family in which reflecting one margin negates η, so that reflecting both changes nothing. */
export function bySymmetry(formulas: Formulas): Family["reflected"] {
  return (first, second) => first === second ? formulas : withNegatedEta(formulas);
}

export function withNegatedEta({ logDensity, logGivenFirst, logCdf }: Formulas): Formulas {
  const negate = (formula: CopulaFormula): CopulaFormula => (u, v, eta) => formula(u, v, eta.negated());
  return { logDensity: negate(logDensity), logGivenFirst: negate(logGivenFirst), logCdf: negate(logCdf) };
}

/**
 * The logs of a copula's density and of the probability on each side of (u, v). Each needs a form of its own, because
 * the subtractions that define them lose every digit in the tails.
 */
export interface Quadrants {
  /** c = ∂²C/∂u∂v */
  logDensity: Expr;
  /** The h-function, h = ∂C/∂u = P(V ≤ v | U = u). */
  logH: Expr;
  /** 1 − h */
  logHComplement: Expr;
  /** C */
  logCdf: Expr;
  /** P(U ≤ u, V > v) = u − C */
  logBelowAbove: Expr;
  /** P(U > u, V > v) = 1 − u − v + C */
  logSurvival: Expr;
}

/** For a family with no such symmetry. */
export function byQuadrant(quadrants: (u: Probability, v: Probability, eta: Expr) => Quadrants): Family["reflected"] {
  const reflect = (p: Probability, reflected: boolean) => reflected ? complement(p) : p;
  const part = (name: keyof Quadrants, first: boolean, second: boolean): CopulaFormula => (u, v, eta) =>
    quadrants(reflect(u, first), reflect(v, second), eta)[name];
  return (first, second) => ({
    logDensity: part("logDensity", first, second),
    logGivenFirst: part(second ? "logHComplement" : "logH", first, second),
    logCdf: first && !second
      ? swapped(part("logBelowAbove", second, first))
      : part(first ? "logSurvival" : second ? "logBelowAbove" : "logCdf", first, second),
  });
}

export function swapped(formula: CopulaFormula): CopulaFormula {
  return (u, v, eta) => formula(v, u, eta);
}

/** log(−log p). Unless the link already gives it, it comes from the log odds, which stay finite when log p underflows. */
export function logHazard({ logP, logQ }: Probability): Expr {
  return logP.negated().exponent ?? logSoftplus(logQ.minus(logP));
}

/** The probability whose log odds are `logit`. */
export function fromLogit(logit: Expr): Probability {
  const against = logit.negated();
  return {
    p: logistic(logit),
    q: logistic(against),
    logP: softplus(against).negated(),
    logQ: softplus(logit).negated(),
  };
}

/**
 * A quantity that is linear in θ = tanh η, from its values at θ = 1 and θ = −1. When both are sums of positive terms,
 * nothing cancels, however close θ comes to either end.
 */
export function tanhBlend(eta: Expr, atOne: Operand, atMinusOne: Operand): Expr {
  const logit = eta.times(2);
  return logistic(logit).times(atOne).plus(logistic(logit.negated()).times(atMinusOne));
}
