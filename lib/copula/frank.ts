import type { Expr } from "../numeric/autodiff/expression.ts";
import { logAddExp, logExprel, softplus } from "../numeric/autodiff/functions.ts";
import { integrateUnit } from "../numeric/quadrature.ts";
import { langevinOverX } from "../numeric/special.ts";
import { tabulate } from "../numeric/tabulate.ts";
import { complement, type Probability } from "./copula.ts";
import { bySymmetry, type Family } from "./family.ts";

/**
 * C = −log(1 + (e^−θu − 1)(e^−θv − 1) / (e^−θ − 1)) / θ, θ = η. The code uses g(u) = (1 − e^−θu) / θ, which tends to u
 * as θ tends to 0, so that nothing divides by θ at independence.
 */
export const FRANK: Family = {
  name: "Frank",
  theta: (eta) => eta,
  kendallTau: (eta) => eta * tauOverTheta(Math.abs(eta)),
  tauRange: [-1, 1],
  reflected: bySymmetry({
    logDensity(u, v, theta) {
      const logTotal = logAddExp(...sides(u, v, theta));
      return logExprel(theta.negated()).minus(theta.times(u.p.plus(v.p))).minus(logTotal.times(2));
    },
    logGivenFirst(u, v, theta) {
      const [below, above] = sides(u, v, theta);
      return softplus(above.minus(below)).negated();
    },
    // g(C) = g(u) g(v) / g(1). The plain form of θC is accurate enough to turn g(C) into C.
    logCdf(u, v, theta) {
      const logWhole = logExprel(theta.negated()), minusThetaC = logAddExp(...sides(u, v, theta)).minus(logWhole);
      return logG(u, theta).plus(logG(v, theta)).minus(logWhole).minus(logExprel(minusThetaC));
    },
  }),
};

function logG({ p, logP }: Probability, theta: Expr): Expr {
  return logP.plus(logExprel(theta.times(p).negated()));
}

/** The logs of exp(−θu) g(v) and exp(−θv) g(1 − v). They sum to g(1) − θ g(u) g(v), in the ratio of h to 1 − h. */
function sides(u: Probability, v: Probability, theta: Expr): [Expr, Expr] {
  return [logG(v, theta).minus(theta.times(u.p)), logG(complement(v), theta).minus(theta.times(v.p))];
}

/** τ = 1 − 4 (1 − D₁(θ)) / θ, with D₁ Debye's function; that is, 2 ∫ t L(θt/2) dt, with L Langevin's. */
const tauOverTheta = tabulate(
  (theta) =>
    theta > 40
      ? (1 - 4 / theta + 2 / 3 * (Math.PI / theta) ** 2) / theta
      : integrateUnit((t) => t * t * langevinOverX(theta * t / 2)),
  0,
  40,
);
