/** Functions for formulas. Each keeps its value and first two derivatives accurate where the plain form does not. */

import * as distributions from "../distributions.ts";
import { apply, type Expr, type Operand, type Operation, primitive } from "./expression.ts";
import * as special from "../special.ts";
import { tabulate } from "../tabulate.ts";

type Unary = (x: Operand) => Expr;

/** A function of one argument, from its code and its derivative. */
export function unary(name: string, code: Operation["code"], slope: (self: Expr, x: Expr) => Operand): Unary {
  const operation: Operation = { name, code, partials: (self, x) => [slope(self, x)] };
  return (x) => apply(operation, x);
}

export const sqrt: Unary = unary("sqrt", { primitive: "sqrt" }, (self) => self.reciprocal().times(0.5));

/** log(1 + x) */
export const log1p: Unary = unary("log1p", { primitive: "log1p" }, (_, x) => x.plus(1).reciprocal());

/** eˣ − 1 */
export const expm1: Unary = unary("expm1", { primitive: "expm1" }, (self) => self.plus(1));

// These two serve only in the values of other operations, which have their own partials.
const ABS = primitive("abs", () => [NaN]);
const PICK = primitive("pick", () => [NaN, NaN, NaN, NaN]);

/** e^−|x|. Softplus and the logistic function, at x and at −x, all share this one exponential. */
function decay(x: Expr): Expr {
  return apply(DECAY, x.negated().id < x.id ? x.negated() : x);
}

// Its partial is 0 because each operation that uses it includes its derivative in the partial for x.
const DECAY: Operation = {
  name: "decay",
  code: { formula: (x) => apply(ABS, x).negated().exp() },
  partials: () => [0],
};

const LOGISTIC: Operation = {
  name: "logistic",
  code: { formula: (x, decay) => apply(PICK, x, 0, decay, 1).over(decay.plus(1)) },
  partials: (self, x) => [self.times(logistic(x.negated())), 0],
};

const SOFTPLUS: Operation = {
  name: "softplus",
  code: { formula: (x, excess) => apply(PICK, 0, x, x, 0).plus(excess) },
  partials: (_, x) => [logistic(x), 0],
};

/** 1 / (1 + e⁻ˣ) */
export function logistic(x: Expr): Expr {
  return apply(LOGISTIC, x, decay(x));
}

/** log(1 + eˣ) */
export function softplus(x: Expr): Expr {
  return apply(SOFTPLUS, x, log1p(decay(x)));
}

const LOG_ADD_EXP: Operation = {
  name: "logAddExp",
  code: { formula: (a, b, excess) => apply(PICK, b, a, a, b).plus(excess) },
  partials: (_, a, b) => [logistic(a.minus(b)), logistic(a.minus(b).negated()), 0],
};

/** log(eᵃ + eᵇ) */
export function logAddExp(a: Expr, b: Expr): Expr {
  return apply(LOG_ADD_EXP, a, b, log1p(decay(a.minus(b))));
}

/** log(1 − eˣ), for x < 0. */
export const log1mExp: Unary = unary("log1mExp", {
  // Where q = 1 − eˣ is near 1, its rounding would swamp its log, so what was rounded off is added back.
  formula(x) {
    const q = expm1(x).negated(), roundedOff = q.negated().plus(1).minus(x.exp());
    return q.log().plus(apply(PICK, q, 0.5, 0, roundedOff.over(q)));
  },
}, (_, x) => odds(x).negated());

/** eˣ / (1 − eˣ) */
const odds = unary("odds", { formula: (x) => x.exp().over(expm1(x).negated()) }, (self) => self.times(self.plus(1)));

/** Below this, eˣ is under 2⁻⁵³, so 1 + eˣ rounds to 1. */
const NEGLIGIBLE_LOG = -37;

/** log log(1 + eˣ), which tends to x as x falls. */
export const logSoftplus: Unary = unary(
  "logSoftplus",
  { formula: (x) => apply(PICK, x, NEGLIGIBLE_LOG, x, softplus(x).log()) },
  (_, x) => logSoftplusSlope(x),
);

const logSoftplusSlope = unary(
  "logSoftplus′",
  { formula: (x) => apply(PICK, x, NEGLIGIBLE_LOG, 1, logistic(x).over(softplus(x))) },
  (self, x) => self.times(logistic(x.negated()).minus(self)),
);

/** log(1 − exp(−eˣ)): the log probability of failure at a log cumulative hazard x. It tends to x as x falls. */
export const logFailure: Unary = unary(
  "logFailure",
  { formula: (x) => apply(PICK, x, NEGLIGIBLE_LOG, x, log1mExp(x.exp().negated())) },
  (_, x) => logFailureSlope(x),
);

const logFailureSlope = unary(
  "logFailure′",
  { formula: (x) => apply(PICK, x, NEGLIGIBLE_LOG, 1, x.exp().times(odds(x.exp().negated()))) },
  (self, x) => self.times(self.plus(x.exp()).negated().plus(1)),
);

/** log((eˣ − 1) / x), which is smooth through 0. It can be differentiated twice. */
export const logExprel: Unary = unary(
  "logExprel",
  { call: tabulate(special.logExprel, -20, 20) },
  (_, x) => langevin(x.times(0.5)).plus(1).times(0.5),
);

const LANGEVIN_OVER_X: Operation = {
  name: "langevinOverX",
  code: { call: tabulate(special.langevinOverX, -10, 10) },
  partials: () => [0], // The partial of LANGEVIN in x includes this derivative.
};

const LANGEVIN: Operation = {
  name: "langevin",
  code: { formula: (x, overX) => x.times(overX) },
  partials: (self, _, overX) => [self.squared().plus(overX.times(2)).negated().plus(1), 0],
};

const langevin = (x: Expr) => apply(LANGEVIN, x, apply(LANGEVIN_OVER_X, x));

const LOG_NORMAL_CDF: Operation = {
  name: "logNormalCdf",
  code: { call: distributions.logNormalCdf },
  partials: (_, x) => [normalReversedHazard(x)],
};

/** log Φ(x) */
export function logNormalCdf(x: Operand): Expr {
  return apply(LOG_NORMAL_CDF, x);
}

const normalReversedHazard = unary(
  "normalReversedHazard",
  { call: distributions.normalReversedHazard },
  (self, x) => self.times(self.plus(x)).negated(),
);

const normalQuantile = unary(
  "normalQuantileFromLog",
  { call: distributions.normalQuantileFromLog },
  (self) => normalReversedHazard(self).reciprocal(),
);

/** The x at which log Φ(x) is `logP`. */
export function normalQuantileFromLog(logP: Expr): Expr {
  return logP.argumentOf(LOG_NORMAL_CDF) ?? normalQuantile(logP);
}
