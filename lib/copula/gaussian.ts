import { logBivariateNormalCdf } from "../numeric/bivariate.ts";
import { ifBelow } from "../numeric/autodiff/expression.ts";
import { logNormalCdf, normalQuantileFromLog } from "../numeric/autodiff/functions.ts";
import { LOG_ROOT_TWO_PI } from "../numeric/special.ts";
import { ellipticalFamily } from "./elliptical.ts";
import type { Family } from "./family.ts";

/** C = Φ₂(Φ⁻¹(u), Φ⁻¹(v); θ), where Φ₂ is the standard bivariate normal distribution with correlation θ = tanh η. */
export const GAUSSIAN: Family = ellipticalFamily({
  name: "Gaussian",
  // Near 1, log p soon underflows; log(1 − p) does not, but costs more.
  quantile: ({ logP, logQ }) =>
    ifBelow(logP, -1e-9, normalQuantileFromLog(logP), normalQuantileFromLog(logQ).negated(), { isUsual: true }),
  logMarginalDensity: (x) => x.squared().times(-0.5).minus(LOG_ROOT_TWO_PI),
  logConditional: (z) => logNormalCdf(z),
  logRadialTail: (squaredRadius) => squaredRadius.times(-0.5),
  logRadialDensity: (squaredRadius) => squaredRadius.times(-0.5),
  logJointCdf: logBivariateNormalCdf,
});
