import { logistic } from "./special.ts";

/** The step of the tanh-sinh rule. It gives the copulas' Kendall's τ to 13 digits. */
const STEP = 1 / 32;

/** The tanh-sinh rule of Takahasi and Mori (1974), out to 1e-18 from each end. */
const TANH_SINH = Array.from({ length: 211 }, (_, i) => {
  const s = (i - 105) * STEP, logit = Math.PI * Math.sinh(s), t = logistic(logit), rest = logistic(-logit);
  return { t, rest, weight: STEP * Math.PI * Math.cosh(s) * t * rest };
});

/** The integral over (0, 1) of a function that may be rough at the ends but nowhere else. `rest` is 1 − t. */
export function integrateUnit(integrand: (t: number, rest: number) => number): number {
  let sum = 0;
  for (const { t, rest, weight } of TANH_SINH) sum += weight * integrand(t, rest);
  return sum;
}

export interface Rule {
  nodes: Float64Array;
  weights: Float64Array;
}

const gaussRules: Rule[] = [];

/** The Gauss-Legendre rule on (0, 1). */
export function gaussLegendre(size: number): Rule {
  return gaussRules[size] ??= findGaussLegendre(size);
}

/** Newton's method on the Legendre polynomial, which comes from Bonnet's recurrence. */
function findGaussLegendre(size: number): Rule {
  const nodes = new Float64Array(size), weights = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    let x = Math.cos(Math.PI * (i + 0.75) / (size + 0.5)), slope = 0;
    for (let step = 0; step < 6; step++) {
      let value = x, previous = 1;
      for (let k = 2; k <= size; k++) [previous, value] = [value, ((2 * k - 1) * x * value - (k - 1) * previous) / k];
      slope = size * (previous - x * value) / (1 - x * x);
      x -= value / slope;
    }
    nodes[i] = (1 - x) / 2;
    weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return { nodes, weights };
}
