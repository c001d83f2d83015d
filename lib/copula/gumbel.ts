import type { Expr } from "../numeric/autodiff/expression.ts";
import { logAddExp, logFailure, logSoftplus, softplus } from "../numeric/autodiff/functions.ts";
import { logistic } from "../numeric/special.ts";
import { extremeValueQuadrants, type TailFunction } from "./extreme_value.ts";
import { byQuadrant, type Family, logHazard, withNegatedEta } from "./family.ts";

/** C = exp(−(x^θ + y^θ)^(1/θ)), where x = −log u, y = −log v and θ = 1 + exp η. */
export const GUMBEL: Family = {
  name: "Gumbel",
  theta: (eta) => 1 + Math.exp(eta),
  kendallTau: logistic,
  tauRange: [0, 1],
  reflected: byQuadrant((u, v, eta) => extremeValueQuadrants(u, v, gumbelTail(logHazard(u), logHazard(v), eta))),
};

/** C = exp(−(x^(1/θ) + y^(1/θ))^θ), θ = logistic η. This is Gumbel's copula with the sign of η reversed. */
export const HOUGAARD: Family = {
  name: "Hougaard",
  theta: logistic,
  kendallTau: (eta) => GUMBEL.kendallTau(-eta),
  tauRange: GUMBEL.tauRange,
  reflected: (first, second) => withNegatedEta(GUMBEL.reflected(first, second)),
};

/** With w = log(1 + (y/x)^θ) and τ = 1 − 1/θ: ℓ = x exp(w/θ) and ∂ℓ/∂x = exp(−τw). */
export function gumbelTail(logX: Expr, logY: Expr, eta: Expr): TailFunction {
  const theta = eta.exp().plus(1), logTheta = softplus(eta), tau = eta.exp().over(theta);
  const t = theta.times(logY.minus(logX)), w = softplus(t), logW = logSoftplus(t);
  const logEll = logX.plus(w.over(theta));
  return {
    logValue: logEll,
    logMinusX: logEll.plus(logFailure(logW.minus(logTheta))),
    logTailCopula: logTailCopula(logX, logY, eta),
    logSlope: tau.times(w).negated(),
    logSlopeComplement: logFailure(logW.plus(eta).minus(logTheta)),
    logDensityFactor: softplus(eta.minus(logEll)).minus(tau.times(w.plus(softplus(t.negated())))),
  };
}

/**
 * log(x + y − ℓ). With shares a = x / (x + y) and b = 1 − a, ℓ = (x + y)(a^θ + b^θ)^(1/θ). Near independence, or when
 * one share is tiny, the sum is close to 1, so 1 minus it, a(1 − a^(θ−1)) + b(1 − b^(θ−1)), is found term by term.
 */
function logTailCopula(logX: Expr, logY: Expr, eta: Expr): Expr {
  const theta = eta.exp().plus(1);
  const logYOverX = logY.minus(logX);
  const [a, b] = [logYOverX, logYOverX.negated()].map((odds) => {
    const logShare = softplus(odds).negated();
    return { logPower: theta.times(logShare), logComplement: logShare.plus(logFailure(eta.plus(logSoftplus(odds)))) };
  });
  const logOdds = logAddExp(a.logComplement, b.logComplement).minus(logAddExp(a.logPower, b.logPower));
  return logAddExp(logX, logY).plus(logFailure(logSoftplus(logOdds).minus(softplus(eta))));
}
