import type { Expr } from "../numeric/autodiff/expression.ts";
import { logistic } from "../numeric/special.ts";
import type { Probability } from "./copula.ts";
import { byQuadrant, type Family, type Quadrants, tanhBlend } from "./family.ts";

/** C = uv / (1 − θ (1 − u)(1 − v)), θ = tanh η. */
export const AMH: Family = {
  name: "Ali-Mikhail-Haq",
  theta: Math.tanh,
  kendallTau,
  tauRange: [(5 - 8 * Math.LN2) / 3, 1 / 3],
  reflected: byQuadrant(quadrants),
};

function quadrants(u: Probability, v: Probability, eta: Expr): Quadrants {
  const either = u.p.plus(u.q.times(v.p)), complementSum = u.q.plus(v.q);
  const logDenominator = tanhBlend(eta, either, u.q.times(v.q).plus(1)).log();
  const over = (numerator: Expr, power: number) => numerator.log().minus(logDenominator.times(power));
  /** 1 − θ (1 − p) */
  const damped = ({ p, q }: Probability) => tanhBlend(eta, p, q.plus(1));
  // The density's numerator, 1 + θ ((1 + u)(1 + v) − 3) + θ² (1 − u)(1 − v), is quadratic: a blend of blends.
  const quadratic = tanhBlend(
    eta,
    tanhBlend(eta, u.p.times(v.p).times(2), either),
    tanhBlend(eta, either, complementSum.times(2)),
  );
  const above = v.q.times(damped(u).squared()).plus(v.p.times(2).times(tanhBlend(eta, u.p, u.q)));
  return {
    logDensity: over(quadratic, 3),
    logH: v.logP.plus(over(damped(v), 2)),
    logHComplement: v.logQ.plus(over(above, 2)),
    logCdf: u.logP.plus(v.logP).minus(logDenominator),
    logBelowAbove: u.logP.plus(v.logQ).plus(over(damped(u), 1)),
    logSurvival: u.logQ.plus(v.logQ).plus(over(tanhBlend(eta, u.p.plus(v.p), complementSum), 1)),
  };
}

/** τ = 1 − 2 (θ + (1 − θ)² log(1 − θ)) / 3θ², or its power series where that cancels. */
function kendallTau(eta: number): number {
  const theta = Math.tanh(eta), rest = 2 * logistic(-2 * eta);
  if (theta === 1) return 1 / 3;
  if (Math.abs(theta) > 0.25) return 1 - 2 * (theta + rest * rest * Math.log(rest)) / (3 * theta * theta);
  let series = 0;
  for (let k = 24; k > 0; k--) series = theta * (1 / (k * (k + 1) * (k + 2)) + series);
  return 4 / 3 * series;
}
