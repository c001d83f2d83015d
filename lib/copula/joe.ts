import type { Expr } from "../numeric/autodiff/expression.ts";
import { logAddExp, logFailure, logSoftplus, softplus } from "../numeric/autodiff/functions.ts";
import { integrateUnit } from "../numeric/quadrature.ts";
import { logExprel, logistic } from "../numeric/special.ts";
import { tabulate } from "../numeric/tabulate.ts";
import { complement, type Probability } from "./copula.ts";
import { byQuadrant, type Family, logHazard, type Quadrants } from "./family.ts";
import { gumbelTail } from "./gumbel.ts";

/** C = 1 − S^(1/θ), where S = A + B − AB, A = (1 − u)^θ, B = (1 − v)^θ and θ = 1 + exp η. */
export const JOE: Family = {
  name: "Joe",
  theta: (eta) => 1 + Math.exp(eta),
  kendallTau: tabulate(kendallTau, -12, 12),
  tauRange: [0, 1],
  reflected: byQuadrant(quadrants),
};

/** With a = 1 − A, b = 1 − B, w = log(S / A) and r = 1 − 1/θ: S = 1 − ab and h = b exp(−rw). */
function quadrants(u: Probability, v: Probability, eta: Expr): Quadrants {
  const theta = eta.exp().plus(1), logTheta = softplus(eta), r = eta.exp().over(theta);
  const [logA, logB] = [u, v].map((p) => theta.times(p.logQ));
  const [logAComplement, logBComplement] = [u, v].map((p) => logFailure(logTheta.plus(logHazard(complement(p)))));
  const logRatio = logAComplement.plus(logB).minus(logA), w = softplus(logRatio), logW = logSoftplus(logRatio);
  const logS = logA.plus(w);
  /** log(1 − z^(1/θ)), given log((1 − z) / z). */
  const logRootComplement = (logOdds: Expr) => logFailure(logSoftplus(logOdds).minus(logTheta));

  return {
    logDensity: logB.minus(v.logQ).minus(r.times(w)).plus(softplus(eta.minus(logS))),
    logH: logBComplement.minus(r.times(w)),
    logHComplement: logAddExp(logB, logBComplement.plus(logFailure(logW.plus(eta).minus(logTheta)))),
    logCdf: logRootComplement(logAComplement.plus(logBComplement).minus(logS)),
    logBelowAbove: logS.over(theta).plus(logRootComplement(logRatio)),
    // [(1 − u) + (1 − v) − (A + B)^(1/θ)] + [(A + B)^(1/θ) − S^(1/θ)]
    logSurvival: logAddExp(
      gumbelTail(u.logQ, v.logQ, eta).logTailCopula,
      logAddExp(logA, logB).over(theta).plus(logRootComplement(logB.minus(w))),
    ),
  };
}

/** τ = 1 − a (ψ(1 + a) − ψ(2)) / (a − 1) with a = 2/θ. Gauss's integral for ψ removes the gap at θ = 2. */
function kendallTau(eta: number): number {
  const a = 2 * logistic(-eta);
  const quotient = integrateUnit((t, rest) => {
    const log = t < 0.5 ? Math.log(t) : Math.log1p(-rest);
    return -t * log * Math.exp(logExprel((a - 1) * log)) / rest;
  });
  return Math.max(0, 1 - a * quotient);
}
