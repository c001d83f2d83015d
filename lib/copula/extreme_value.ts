import type { Expr } from "../numeric/autodiff/expression.ts";
import { logAddExp, logFailure } from "../numeric/autodiff/functions.ts";
import type { Probability } from "./copula.ts";
import type { Quadrants } from "./family.ts";

/**
 * An extreme-value copula is C = exp(−ℓ(x, y)), with x = −log u and y = −log v. ℓ is its stable tail dependence
 * function. These are the logs of the quantities that the copula needs from ℓ.
 */
export interface TailFunction {
  /** ℓ */
  logValue: Expr;
  /** ℓ − x */
  logMinusX: Expr;
  /** x + y − ℓ, the tail copula, which is log(C / uv) */
  logTailCopula: Expr;
  /** ∂ℓ/∂x */
  logSlope: Expr;
  /** 1 − ∂ℓ/∂x */
  logSlopeComplement: Expr;
  /** ∂ℓ/∂x ∂ℓ/∂y − ∂²ℓ/∂x∂y */
  logDensityFactor: Expr;
}

export function extremeValueQuadrants(u: Probability, v: Probability, tail: TailFunction): Quadrants {
  const logC = tail.logValue.exp().negated(), logShare = logC.minus(u.logP);
  return {
    logDensity: logShare.minus(v.logP).plus(tail.logDensityFactor),
    logH: logShare.plus(tail.logSlope),
    // (1 − C/u) + (C/u)(1 − ∂ℓ/∂x)
    logHComplement: logAddExp(logFailure(tail.logMinusX), logShare.plus(tail.logSlopeComplement)),
    logCdf: logC,
    logBelowAbove: u.logP.plus(logFailure(tail.logMinusX)),
    // (1 − u)(1 − v) + (C − uv)
    logSurvival: logAddExp(u.logQ.plus(v.logQ), logC.plus(logFailure(tail.logTailCopula))),
  };
}
