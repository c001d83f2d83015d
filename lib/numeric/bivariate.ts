/** The distribution functions of the bivariate normal and t, on the log scale. */
import { logNormalCdf, studentDistribution } from "./distributions.ts";
import { gaussLegendre } from "./quadrature.ts";
import { log1mExp, LOG_ROOT_TWO_PI, logAddExp } from "./special.ts";

/** A spherical bivariate distribution. */
interface RadialLaw {
  logMarginalCdf(x: number): number;
  /** log P(X² + Y² > base + excess) − log P(X² + Y² > base) */
  logTailRatio(base: number, excess: number): number;
  /** Minus the derivative of log P(X² + Y² > r²) in r². */
  hazard(squaredRadius: number): number;
}

// These settings and those of the two shortcuts below keep the error under 1e-11, against the quadrature in the tests.
/** Gauss-Legendre points per panel. */
const POINTS = 12;
/** Integration stops once the log of the integrand has fallen by this much, a factor of 5e-15. */
const DEPTH = 33;
/** A panel spans no more than this in η, and in the log of the integrand. */
const MAX_WIDTH = 1.25, MAX_FALL = 9;
/** A guard against endless halving of panels. */
const MAX_STEPS = 2000;

/**
 * log P(X ≤ x, Y ≤ y) at correlation tanh η, with relative accuracy however small it is. By Plackett's identity the
 * probability is its value at correlation −1 plus the integral up to η of P(X² + Y² > r²(s)) / (2π cosh s), where
 * r²(s) = max(x², y²) + (|x − y| eˢ − |x + y| e⁻ˢ)² / 4. That integrand is positive, and log-concave for the normal and
 * t distributions, so it is summed outwards from its peak.
 */
function logEllipticalCdf(law: RadialLaw, x: number, y: number, eta: number): number {
  if (!Number.isFinite(x + y + eta)) return NaN;
  const a = Math.abs(x - y) / 2, b = Math.abs(x + y) / 2, base = (a + b) ** 2;

  function logIntegrand(s: number): number {
    const e = Math.exp(s), gap = a * e - b / e;
    return law.logTailRatio(base, gap * gap) - Math.log(e + 1 / e);
  }

  function slope(s: number): number {
    const e = Math.exp(s), gap = a * e - b / e;
    return -2 * law.hazard(base + gap * gap) * gap * (a * e + b / e) - Math.tanh(s);
  }

  const peak = peakBelow(slope, eta), top = logIntegrand(peak), { nodes, weights } = gaussLegendre(POINTS);
  let sum = 0;
  for (const end of [-Infinity, eta]) {
    const direction = Math.sign(end - peak);
    let from = peak, level = 0, width = Math.min(MAX_WIDTH, MAX_FALL / Math.abs(slope(peak)));
    for (let step = 0; step < MAX_STEPS && from !== end && level > -DEPTH; step++) {
      const to = width < Math.abs(end - from) ? from + direction * width : end, span = Math.abs(to - from);
      // Further out a panel counts for less, and may be rougher.
      if (Math.abs(slope(to)) * span > MAX_FALL - level && to !== from) {
        width = span / 2;
        continue;
      }
      if (to === from) break;
      for (let i = 0; i < POINTS; i++) {
        sum += span * weights[i] * Math.exp(logIntegrand(from + (to - from) * nodes[i]) - top);
      }
      [from, level, width] = [to, logIntegrand(to) - top, Math.min(2 * width, MAX_WIDTH * (1 - level / 8))];
    }
  }
  // A peak too sharp for floating point to resolve is an exponential.
  if (!(sum > 0 && Math.abs(slope(peak)) < 1e9)) sum = 1 / Math.abs(slope(peak));
  const logIntegral = law.logTailRatio(0, base) + top + Math.log(2 * sum) - 2 * LOG_ROOT_TWO_PI;
  if (x + y <= 0) return logIntegral;
  const upper = law.logMarginalCdf(Math.min(x, y)), lower = law.logMarginalCdf(-Math.max(x, y));
  return logAddExp(logIntegral, upper + log1mExp(Math.min(0, lower - upper)));
}

/** A point at or below `limit` where a concave function is within 0.1 of its largest value there. */
function peakBelow(slope: (s: number) => number, limit: number): number {
  if (slope(limit) >= 0) return limit;
  let high = limit, low = Math.min(limit, 0) - 1;
  while (slope(low) < 0) [high, low] = [low, 2 * low];
  for (let step = 0; step < 60 && slope(low) * (high - low) > 0.1; step++) {
    const middle = (low + high) / 2;
    if (slope(middle) < 0) high = middle;
    else low = middle;
  }
  return low;
}

const NORMAL: RadialLaw = { logMarginalCdf: logNormalCdf, logTailRatio: (_, excess) => -excess / 2, hazard: () => 0.5 };

/** The single Gauss rule is used up to these sizes of η and x² + y², unless cancellation leaves less than `MIN_KEPT`. */
const MAX_ETA = 2.5, MAX_SQUARED_RADIUS = 32, MIN_KEPT = 1e-3;

/** Enough for the 6 + 10 |η| points of the rule at `MAX_ETA`. */
const MAX_POINTS = 32;

/** The rule for the latest η, which rows usually share. A point adds weight · exp(cross·xy − radial·(x² + y²)). */
const rule = {
  eta: NaN,
  size: 0,
  weight: new Float64Array(MAX_POINTS),
  cross: new Float64Array(MAX_POINTS),
  radial: new Float64Array(MAX_POINTS),
};

function prepareRule(eta: number): void {
  rule.eta = eta;
  rule.size = Math.ceil(6 + 10 * Math.abs(eta));
  const { nodes, weights } = gaussLegendre(rule.size);
  for (let i = 0; i < rule.size; i++) {
    const e = Math.exp(eta * nodes[i]), cosh = (e + 1 / e) / 2, sinh = (e - 1 / e) / 2;
    rule.weight[i] = eta * weights[i] / (2 * Math.PI * cosh);
    rule.cross[i] = sinh * cosh;
    rule.radial[i] = cosh * cosh / 2;
  }
}

/**
 * log P(X ≤ x, Y ≤ y) for standard normals with correlation tanh η. In the bulk it integrates Plackett's identity from
 * independence with one Gauss rule, after Drezner and Wesolowsky (1990).
 */
export function logBivariateNormalCdf(x: number, y: number, eta: number): number {
  const squaredRadius = x * x + y * y, product = x * y;
  if (Math.abs(eta) < MAX_ETA && squaredRadius < MAX_SQUARED_RADIUS) {
    if (eta !== rule.eta) prepareRule(eta);
    const { size, weight, cross, radial } = rule, independent = Math.exp(logNormalCdf(x) + logNormalCdf(y));
    let sum = independent;
    for (let i = 0; i < size; i++) sum += weight[i] * Math.exp(cross[i] * product - radial[i] * squaredRadius);
    if (sum > MIN_KEPT * independent) return Math.log(sum);
  }
  return logEllipticalCdf(NORMAL, x, y, eta);
}

/** The closed form subtracts terms of order 1, so it keeps 12 digits only for probabilities above this. */
const MIN_CLOSED_FORM = 1e-4;
/** The closed form sums dof / 2 terms, so it is not used past this. */
const MAX_CLOSED_FORM_DOF = 200;

/** log P(X ≤ x, Y ≤ y) for the standard bivariate t distribution with correlation tanh η. */
export function logBivariateStudentCdf(dof: number): (x: number, y: number, eta: number) => number {
  const law: RadialLaw = {
    logMarginalCdf: studentDistribution(dof).logCdf,
    logTailRatio: (base, excess) => -dof / 2 * Math.log1p(excess / (dof + base)),
    hazard: (squaredRadius) => dof / 2 / (dof + squaredRadius),
  };
  const hasClosedForm = Number.isInteger(dof) && dof <= MAX_CLOSED_FORM_DOF;
  return (x, y, eta) => {
    if (hasClosedForm && x !== 0 && y !== 0) {
      // Owen's (1956) split of the quadrant along the ray through (x, y).
      const e = Math.exp(eta), along = (x + y) / e / 2, across = (y - x) * e / 2;
      const margins = Math.exp(law.logMarginalCdf(x)) + Math.exp(law.logMarginalCdf(y));
      const wedges = owenT(x, (along + across) / x, dof) + owenT(y, (along - across) / y, dof);
      const p = margins / 2 - wedges - (x < 0 === y < 0 ? 0 : 0.5);
      if (p > MIN_CLOSED_FORM) return Math.log(p);
    }
    return logEllipticalCdf(law, x, y, eta);
  };
}

/**
 * Owen's T function for a whole number of degrees of freedom: J(dof) / 2π, where k = h² / dof and
 * J(n) = ∫₀ᵃ (1 + k + kt²)^(−n/2) / (1 + t²) dt. With tan ψ = a √(k / (1 + k)),
 * J(n + 2) = J(n) − √k (1 + k)^(−(n + 1)/2) ∫₀^ψ cosⁿ.
 */
function owenT(h: number, a: number, dof: number): number {
  const k = h * h / dof, shrink = 1 / (1 + k), tan = a * Math.sqrt(k * shrink);
  const cosSquared = 1 / (1 + tan * tan), cos = Math.sqrt(cosSquared), odd = dof % 2;
  let total = Math.atan(odd ? a * cos * Math.sqrt(shrink) : a);
  let factor = odd ? Math.sqrt(k) * shrink : Math.sqrt(k * shrink);
  let cosineIntegral = odd ? tan * cos : Math.atan(tan), boundary = tan * cosSquared * (odd ? cos : 1);
  for (let n = odd; n < dof; n += 2) {
    total -= factor * cosineIntegral;
    cosineIntegral = (boundary + (n + 1) * cosineIntegral) / (n + 2);
    boundary *= cosSquared;
    factor *= shrink;
  }
  return total / (2 * Math.PI);
}
