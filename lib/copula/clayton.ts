import { type Expr, ifBelow } from "../numeric/autodiff/expression.ts";
import { expm1, log1p, logAddExp, logFailure, logSoftplus, softplus } from "../numeric/autodiff/functions.ts";
import { logistic } from "../numeric/special.ts";
import type { Probability } from "./copula.ts";
import { byQuadrant, type Family, logHazard, type Quadrants } from "./family.ts";

/** C = (u^−θ + v^−θ − 1)^(−1/θ), θ = exp η. */
export const CLAYTON: Family = {
  name: "Clayton",
  theta: Math.exp,
  kendallTau: (eta) => logistic(eta - Math.LN2),
  tauRange: [0, 1],
  reflected: byQuadrant(quadrants),
};

/** With x = −θ log u, y = −θ log v and w = log(1 + e⁻ˣ (eʸ − 1)): C = u exp(−w/θ) and h = exp(−w − w/θ). */
function quadrants(u: Probability, v: Probability, eta: Expr): Quadrants {
  const theta = eta.exp(), x = theta.times(u.logP).negated(), y = theta.times(v.logP).negated();
  const w = ifBelow(y, 40, log1p(expm1(y).times(x.negated().exp())), softplus(y.minus(x)), { isUsual: true });
  const logUOverC = w.over(theta);
  const logH = w.plus(logUOverC).negated();
  const logC = u.logP.minus(logUOverC);

  // The complements need log w, as w underflows under strong dependence. Here a = 1 − e⁻ˣ and b = 1 − e⁻ʸ.
  const [logA, logB] = [u, v].map((p) => logFailure(eta.plus(logHazard(p))));
  const logRatio = logB.plus(y).minus(x), logW = logSoftplus(logRatio);
  // log log(C / uv), from (C / uv)^θ = 1 + ab exp(y − w).
  const logLogCOverUV = logSoftplus(logA.plus(logB).plus(y).minus(softplus(logRatio))).minus(eta);

  return {
    logDensity: log1p(theta).plus(logH).minus(v.logP).plus(y.minus(x).minus(w)),
    logH,
    logHComplement: logFailure(logW.plus(softplus(eta.negated()))),
    logCdf: logC,
    logBelowAbove: u.logP.plus(logFailure(logW.minus(eta))),
    // (1 − u)(1 − v) + (C − uv)
    logSurvival: logAddExp(u.logQ.plus(v.logQ), logC.plus(logFailure(logLogCOverUV))),
  };
}
