import { logNormalCdf } from "../../lib/numeric/distributions.ts";
import { gaussLegendre } from "../../lib/numeric/quadrature.ts";
import { studentDistribution } from "../../lib/numeric/distributions.ts";

/** A margin's log density, and log P(Y ≤ y | X = x), as textbooks give them. Infinite `dof` means normal. */
export function textbookLaw(dof, eta) {
  const rho = Math.tanh(eta), sigma = 1 / Math.cosh(eta);
  if (dof === Infinity) {
    return {
      logDensity: (x) => -x * x / 2 - Math.log(2 * Math.PI) / 2,
      logGiven: (x, y) => logNormalCdf((y - rho * x) / sigma),
    };
  }
  const { logPeak } = studentDistribution(dof), { logCdf } = studentDistribution(dof + 1);
  return {
    logDensity: (x) => logPeak - (dof + 1) / 2 * Math.log1p(x * x / dof),
    logGiven: (x, y) => logCdf((y - rho * x) / sigma * Math.sqrt((dof + 1) / (dof + x * x))),
  };
}

/**
 * log P(X ≤ x, Y ≤ y) as the integral over t ≤ x of the density times the conditional probability. The library
 * integrates over the correlation instead. The mesh is in asinh t, and is graded towards each place of rapid change.
 */
export function logCdfByConditioning(dof, x, y, eta) {
  const { logDensity, logGiven } = textbookLaw(dof, eta), { nodes, weights } = gaussLegendre(12);
  const end = Math.asinh(x), landmarks = [end, Math.asinh(y), -Math.asinh(y), 0];
  if (Math.abs(eta) > 0.1) landmarks.push(Math.asinh(y / Math.tanh(eta)), Math.asinh(y * Math.tanh(eta)));
  const start = Math.min(...landmarks) - 4 - 36 / dof;
  const cuts = Array.from({ length: 8 * (end - start) }, (_, i) => start + i / 8);
  for (const mark of landmarks) for (let step = 0.25; step > 1e-9; step /= 2) cuts.push(mark - step, mark + step);
  const mesh = [...cuts.filter((cut) => cut < end).sort((a, b) => a - b), end], terms = [];
  for (let k = 1; k < mesh.length; k++) {
    const width = mesh[k] - mesh[k - 1];
    nodes.forEach((node, i) => {
      const r = mesh[k - 1] + width * node, t = Math.sinh(r);
      terms.push(Math.log(width * weights[i] * Math.cosh(r)) + logDensity(t) + logGiven(t, y));
    });
  }
  const top = terms.reduce((a, b) => Math.max(a, b));
  return top + Math.log(terms.reduce((sum, term) => sum + Math.exp(term - top), 0));
}
