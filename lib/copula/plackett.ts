import { type Expr, ifBelow } from "../numeric/autodiff/expression.ts";
import { expm1, sqrt } from "../numeric/autodiff/functions.ts";
import { integrateUnit } from "../numeric/quadrature.ts";
import { tabulate } from "../numeric/tabulate.ts";
import type { Probability } from "./copula.ts";
import { bySymmetry, type Family } from "./family.ts";

/**
 * The copula whose odds ratio is θ = exp η at every point: C = (S − R) / (2 (θ − 1)), where S = 1 + (θ − 1)(u + v) and
 * R² = S² − 4θ (θ − 1) uv. Each difference with R is rationalised on the side where it would cancel.
 */
export const PLACKETT: Family = {
  name: "Plackett",
  theta: Math.exp,
  kendallTau: (eta) => Math.sign(eta) * positiveTau(Math.abs(eta)),
  tauRange: [-1, 1],
  reflected: bySymmetry({
    logDensity(u, v, eta) {
      const { theta, root } = terms(u, v, eta);
      const alike = u.p.times(v.p).plus(u.q.times(v.q)), unlike = u.p.times(v.q).plus(u.q.times(v.p));
      return eta.plus(alike.plus(theta.times(unlike)).over(root.squared().times(root)).log());
    },
    // h = (R − T) / 2R, where T = m + θd and R² − T² = 4θ v (1 − v).
    logGivenFirst(u, v, eta) {
      const { theta, m, d, root } = terms(u, v, eta), t = m.plus(theta.times(d));
      const rationalised = eta.plus(v.logP).plus(v.logQ).minus(root.times(root.plus(t)).times(0.5).log());
      return ifBelow(t, 0, root.minus(t).over(root).times(0.5).log(), rationalised);
    },
    logCdf(u, v, eta) {
      const { theta, m, root } = terms(u, v, eta), s = m.plus(theta.times(u.p.plus(v.p)));
      const rationalised = eta.plus(u.logP).plus(v.logP).minus(s.plus(root).times(0.5).log());
      return ifBelow(s, 0, s.minus(root).over(expm1(eta)).times(0.5).log(), rationalised);
    },
  }),
};

/** m = 1 − u − v and d = u − v, in forms that hold in every corner, and R from a sum of positive terms. */
function terms(u: Probability, v: Probability, eta: Expr): Record<"theta" | "m" | "d" | "root", Expr> {
  const theta = eta.exp(), m = u.q.times(v.q).minus(u.p.times(v.p)), d = u.p.times(v.q).minus(u.q.times(v.p));
  const spread = u.p.times(u.q).plus(v.p.times(v.q));
  return { theta, m, d, root: sqrt(m.squared().plus(theta.times(spread).times(2)).plus(theta.times(d).squared())) };
}

/**
 * τ = 1 − 4 ∬ ∂C/∂u ∂C/∂v = 2 ∬ (θ²d² − m²) / R² over m, d > 0 and m + d < 1. There R² = A + θ (θ − 1) d², with
 * A = θ − (θ − 1) m², so the integral over d is an arctangent.
 */
const positiveTau = tabulate(
  (eta) => {
    if (eta > 80) return 1;
    const theta = Math.exp(eta), excess = Math.expm1(eta);
    return Math.min(
      1,
      2 * integrateUnit((m, width) => {
        const a = 1 + excess * width * (1 + m), z = theta * excess * width * width / a, k = arctangentRemainder(z);
        return width / a * ((theta * width) ** 2 * k - m * m * (1 - z * k));
      }),
    );
  },
  0,
  16,
);

/** (1 − atan √z / √z) / z */
function arctangentRemainder(z: number): number {
  if (z > 0.1) return (1 - Math.atan(Math.sqrt(z)) / Math.sqrt(z)) / z;
  let series = 0;
  for (let odd = 35; odd > 1; odd -= 2) series = 1 / odd - z * series;
  return series;
}
