import { logBivariateStudentCdf } from "../numeric/bivariate.ts";
import { type Expr, ifBelow } from "../numeric/autodiff/expression.ts";
import { log1p, sqrt, unary } from "../numeric/autodiff/functions.ts";
import { studentDistribution } from "../numeric/distributions.ts";
import { ellipticalFamily } from "./elliptical.ts";
import type { Family } from "./family.ts";

/**
 * C = T₂(T⁻¹(u), T⁻¹(v); θ), where T and T₂ are Student's distribution in one and two dimensions, with any positive
 * degrees of freedom and correlation θ = tanh η.
 */
export function studentFamily(dof: number): Family {
  const margin = formulas(dof), conditional = formulas(dof + 1);
  const logKernel = (squaredRadius: Expr) => log1p(squaredRadius.over(dof));
  return ellipticalFamily({
    name: `Student t, ${dof} ${dof === 1 ? "degree" : "degrees"} of freedom`,
    quantile: ({ logP, logQ }) =>
      margin.quantile(ifBelow(logP, -Math.LN2, logP, logQ)).times(ifBelow(logP, -Math.LN2, 1, -1)),
    logMarginalDensity: margin.logDensity,
    logConditional: (z, x) => conditional.logCdf(z.over(sqrt(x.squared().plus(dof).over(dof + 1)))),
    logRadialTail: (squaredRadius) => logKernel(squaredRadius).times(-dof / 2),
    logRadialDensity: (squaredRadius) => logKernel(squaredRadius).times(-dof / 2 - 1),
    logJointCdf: logBivariateStudentCdf(dof),
  });
}

/** The univariate distribution. `quantile` takes log p, for p ≤ ½. */
function formulas(dof: number): Record<"logDensity" | "logCdf" | "quantile", (x: Expr) => Expr> {
  const law = studentDistribution(dof);
  const logDensity = (x: Expr) => log1p(x.squared().over(dof)).times(-(dof + 1) / 2).plus(law.logPeak);
  return {
    logDensity,
    logCdf: unary(`t${dof} log CDF`, { call: law.logCdf }, (self, x) => logDensity(x).minus(self).exp()),
    quantile: unary(
      `t${dof} quantile`,
      { call: law.lowerQuantile },
      (self, logP) => logP.minus(logDensity(self)).exp(),
    ),
  };
}
