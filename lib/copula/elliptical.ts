import { apply, type Expr, type Operation } from "../numeric/autodiff/expression.ts";
import { LOG_ROOT_TWO_PI } from "../numeric/special.ts";
import type { Probability } from "./copula.ts";
import { bySymmetry, type Family } from "./family.ts";

/** A standard bivariate distribution of (X, Y) with elliptical contours and correlation ρ = tanh η. */
export interface Elliptical {
  name: string;
  quantile(p: Probability): Expr;
  logMarginalDensity(x: Expr): Expr;
  /** log P(Z ≤ z | X = x), where Z = (Y − ρX) / √(1 − ρ²) is uncorrelated with X. */
  logConditional(z: Expr, x: Expr): Expr;
  /** log P(X² + Z² > r²), given r². */
  logRadialTail(squaredRadius: Expr): Expr;
  /** The log density of (X, Z) at radius r, times 2π, given r². */
  logRadialDensity(squaredRadius: Expr): Expr;
  /** log P(X ≤ x, Y ≤ y) */
  logJointCdf(x: number, y: number, eta: number): number;
}

export function ellipticalFamily(law: Elliptical): Family {
  const logScale = (eta: Expr) => eta.exp().plus(eta.exp().reciprocal()).times(0.5).log(); // log cosh η
  const logGiven = (x: Expr, y: Expr, eta: Expr) => law.logConditional(residual(x, y, eta), x);
  const squaredRadius = (x: Expr, y: Expr, eta: Expr) => x.squared().plus(residual(x, y, eta).squared());
  // Each partial is a ratio found from a difference of logs, so the second derivatives have a relative error of about
  // 1e-16 (log C)². Six digits remain at log C = −100,000, far below any row of a fitted model.
  const logJointCdf: Operation = {
    name: `log CDF of ${law.name}`,
    code: { call: law.logJointCdf },
    partials: (self, x, y, eta) =>
      [
        law.logMarginalDensity(x).plus(logGiven(x, y, eta)),
        law.logMarginalDensity(y).plus(logGiven(y, x, eta)),
        // Plackett's identity: ∂F/∂η = P(X² + Z² > r²) / (2π cosh η).
        law.logRadialTail(squaredRadius(x, y, eta)).minus(logScale(eta)).minus(2 * LOG_ROOT_TWO_PI),
      ].map((logSlope) => logSlope.minus(self).exp()),
  };
  return {
    name: law.name,
    theta: Math.tanh,
    kendallTau: (eta) => 2 / Math.PI * Math.atan(Math.sinh(eta)), // 2 asin(ρ) / π
    tauRange: [-1, 1],
    reflected: bySymmetry({
      logDensity(u, v, eta) {
        const x = law.quantile(u), y = law.quantile(v);
        const joint = law.logRadialDensity(squaredRadius(x, y, eta)).plus(logScale(eta)).minus(2 * LOG_ROOT_TWO_PI);
        return joint.minus(law.logMarginalDensity(x)).minus(law.logMarginalDensity(y));
      },
      logGivenFirst: (u, v, eta) => logGiven(law.quantile(u), law.quantile(v), eta),
      logCdf: (u, v, eta) => apply(logJointCdf, law.quantile(u), law.quantile(v), eta),
    }),
  };
}

/** Z = y cosh η − x sinh η, arranged so that nothing cancels as ρ nears ±1. */
function residual(x: Expr, y: Expr, eta: Expr): Expr {
  return y.minus(x).times(eta.exp()).plus(y.plus(x).over(eta.exp())).times(0.5);
}
