import type { Expr } from "../numeric/autodiff/expression.ts";
import { logAddExp, logFailure, logSoftplus, softplus } from "../numeric/autodiff/functions.ts";
import { integrateUnit } from "../numeric/quadrature.ts";
import { tabulate } from "../numeric/tabulate.ts";
import { extremeValueQuadrants, type TailFunction } from "./extreme_value.ts";
import { byQuadrant, type Family, logHazard } from "./family.ts";

/** C = uv exp D, where D = (x^−θ + y^−θ)^(−1/θ), x = −log u, y = −log v and θ = exp η. So ℓ = x + y − D. */
export const GALAMBOS: Family = {
  name: "Galambos",
  theta: Math.exp,
  kendallTau: tabulate(kendallTau, -3, 12),
  tauRange: [0, 1],
  reflected: byQuadrant((u, v, eta) => extremeValueQuadrants(u, v, tail(logHazard(u), logHazard(v), eta))),
};

/** ∂D/∂x = (D/x)^(1+θ), and ∂²D/∂x∂y = (1 + θ) ∂D/∂x ∂D/∂y / D. */
function tail(logX: Expr, logY: Expr, eta: Expr): TailFunction {
  const theta = eta.exp(), t = theta.times(logY.minus(logX));
  const [x, y] = [t.negated(), t].map((odds) => {
    const logDepth = logSoftplus(odds).plus(softplus(eta.negated())); // log(−log ∂D)
    return { logSlope: logFailure(logDepth), logComplement: logDepth.exp().negated() };
  });
  const logD = logY.minus(softplus(t).over(theta));
  const logCross = softplus(eta).plus(x.logComplement).plus(y.logComplement).minus(logD);
  return {
    logValue: logX.exp().plus(logY.exp()).minus(logD.exp()).log(),
    logMinusX: logY.plus(logFailure(logSoftplus(t).minus(eta))),
    logTailCopula: logD,
    logSlope: x.logSlope,
    logSlopeComplement: x.logComplement,
    logDensityFactor: logAddExp(x.logSlope.plus(y.logSlope), logCross),
  };
}

/**
 * τ = ∫ t(1 − t) A″ / A dt, with A(t) = ℓ(t, 1 − t). In w = (D/x)^θ this is
 * (1 + 1/θ) ∫ dw / (w^(−1/θ) + (1 − w)^(−1/θ) − 1), which is symmetric about its peak at ½.
 */
function kendallTau(eta: number): number {
  const power = Math.exp(-eta);
  if (power === Infinity) return 0;
  return Math.min(1, (1 + power) * integrateUnit((t) => 1 / ((t / 2) ** -power + (1 - t / 2) ** -power - 1)));
}
