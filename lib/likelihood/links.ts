import type { Probability } from "../copula/copula.ts";
import { normalQuantile } from "../numeric/distributions.ts";
import type { Expr } from "../numeric/autodiff/expression.ts";
import { expm1, log1mExp, logNormalCdf, softplus } from "../numeric/autodiff/functions.ts";
import type { LinkCode } from "./problem.ts";

/** A margin's survival function is G(η), which falls from 1 to 0. */
export interface Link {
  survival(eta: Expr): Probability;
  /** log −G′(η) */
  logDensity(eta: Expr): Expr;
  /** G⁻¹ */
  eta(survival: number): number;
}

const fromLogs = (logP: Expr, logQ: Expr): Probability => ({ p: logP.exp(), q: logQ.exp(), logP, logQ });

export const LINKS: Record<LinkCode, Link> = {
  /** G = exp(−exp η) */
  PH: {
    survival(eta) {
      const logP = eta.exp().negated();
      return { p: logP.exp(), q: expm1(logP).negated(), logP, logQ: log1mExp(logP) };
    },
    logDensity: (eta) => eta.minus(eta.exp()),
    eta: (survival) => Math.log(-Math.log(survival)),
  },
  /** G = 1 / (1 + exp η) */
  PO: {
    survival: (eta) => fromLogs(softplus(eta).negated(), softplus(eta.negated()).negated()),
    logDensity: (eta) => eta.minus(softplus(eta).times(2)),
    eta: (survival) => Math.log1p(-survival) - Math.log(survival),
  },
  /** G = Φ(−η) */
  probit: {
    survival: (eta) => fromLogs(logNormalCdf(eta.negated()), logNormalCdf(eta)),
    logDensity: (eta) => eta.squared().plus(Math.log(2 * Math.PI)).times(-0.5),
    eta: (survival) => -normalQuantile(survival),
  },
};
