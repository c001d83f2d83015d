/**
 * The test that a smooth term is zero (Wood, 2013, Biometrika 100, 221–228).
 *
 * At the λ that AIC chooses, that test rejects too often: AIC keeps any wiggle that the noise happens to favour, and
 * the test then takes the wiggle as given. So the p-value comes from the same test at the λ of greatest marginal
 * likelihood, with the variances widened for the degrees of freedom that the fit has used.
 *
 * In small samples the observed information is noisy too, most of all under strong dependence. So a small p-value must
 * be confirmed by a score test that does not rest on it, and the larger of the two is reported.
 */
import { independentParts } from "../inference/clusters.ts";
import { Likelihood } from "../likelihood/likelihood.ts";
import { type Model, spansFor } from "../likelihood/model.ts";
import type { Penalty } from "../likelihood/penalty.ts";
import type { Problem } from "../likelihood/problem.ts";
import { factorise, invert } from "../numeric/cholesky.ts";
import { combine, dot, entriesAt, innerProducts, multiply, range, submatrix } from "../numeric/dense.ts";
import { chiSquareTail } from "../numeric/distributions.ts";
import { eigenpairs, squareRoot } from "../numeric/eigen.ts";
import { gaussLegendre } from "../numeric/quadrature.ts";
import { TrustRegion } from "../numeric/trust_region.ts";
import { isSmooth } from "../terms/equation.ts";
import type { Estimation } from "./estimation.ts";
import { eventsFor } from "./fit_warnings.ts";
import { localModel } from "./optimum.ts";
import { LARGEST_LAMBDA, type LocalModel, penalisedFactor } from "./smoothing.ts";

/** Variances are multiplied by events / (events − edf), but by no more than this; the fit warns of so few events. */
const MOST_INFLATION = 2;
/** The usual level of a test. The score test costs a refit, so only a p-value that would reject is confirmed. */
const CONFIRM_BELOW = 0.05;
/** A gain of 1e-4 in ℓ is a hundredth of a standard error. The refit starts close, and takes a few steps. */
const REFIT = { tolerance: 1e-4, maxSteps: 50 };

export interface SmoothTest {
  /** From 1. */
  equation: number;
  term: string;
  edf: number;
  refDf: number;
  /** The statistic at the fitted λ. */
  chiSq: number;
  pValue: number;
}

/** Each equation's baseline, then its smooth terms. */
export function smoothTests(design: Model, estimate: Estimation, problem: Problem): SmoothTest[] {
  const spans = spansFor(design);
  const total = (diagonal: number[], indices: number[]) => indices.reduce((sum, j) => sum + diagonal[j], 0);
  return spans.flatMap((span, i) => {
    const atFit = (term: string, indices: number[], scale: (coefficient: number) => number) => {
      const components = separately(estimate, indices).flatMap((own) => standardised(estimate, own, scale));
      const z = components.sort((a, b) => b.variance - a.variance).map(({ z }) => z);
      const refDf = total(estimate.refDf, indices);
      return { equation: i + 1, term, edf: total(estimate.edf, indices), refDf, ...fractionalRankTest(z, refDf) };
    };
    const smooths = design.equations[i].terms.filter(isSmooth).map(({ label, start, end }) => {
      const indices = range(span.covariates + start, span.covariates + end);
      const test = atFit(label, indices, (beta) => beta);
      if (Number.isNaN(test.pValue)) return test;
      // The dependence rests on both margins' fits, and on the rows with both events.
      const edf = total(estimate.edf, range(design.margins[i] ? span.intercept : 0, span.end));
      const events = eventsFor(problem, i);
      return { ...test, pValue: termPValue(estimate, indices, 1 / Math.max(1 - edf / events, 1 / MOST_INFLATION)) };
    });
    // A baseline's statistic sets the increments exp γ against the covariance of γ, as published tables do. Nothing
    // rests on it: a flat baseline, the hypothesis, would allow no events.
    const margin = design.margins.at(i);
    return margin ? [atFit(margin.term, range(span.baseline, span.end), Math.exp), ...smooths] : smooths;
  });
}

/** The baselines of many strata are taken one by one, as all together would cost the cube of their number. */
function separately({ local: { information, parameters } }: Estimation, indices: number[]): number[][] {
  return [...Map.groupBy(indices, (j) => information.pattern.blockOf(parameters[j]!)).values()];
}

/** The principal components of Rβ, where R′R is the information, each over its standard error. */
function standardised(
  estimate: Estimation,
  indices: number[],
  scale: (coefficient: number) => number,
): { z: number; variance: number }[] {
  const { parameters } = estimate.local;
  const square = (entry: (i: number, j: number) => number) =>
    new Float64Array(indices.flatMap((i) => indices.map((j) => entry(i, j))));
  const covariance = square((i, j) => estimate.covariance[i][j]);
  const information = square((i, j) => estimate.local.information.at(parameters[i]!, parameters[j]!));
  if (!Number.isFinite(dot(covariance, information))) return [{ z: NaN, variance: NaN }];
  const beta = Float64Array.from(indices, (j) => scale(estimate.coefficients[j]));
  const root = squareRoot(information, beta.length);
  const rotated = Float64Array.from(root, (row) => dot(row, beta));
  const pairs = eigenpairs(innerProducts(root, root.map((row) => multiply(covariance, row))), root.length).reverse();
  return pairs.filter(({ value }) => value > 1e-14 * pairs[0].value)
    .map(({ value, vector }) => ({ z: dot(vector, rotated) / Math.sqrt(value), variance: value }));
}

/** The p-value of the coefficients at `indices`, with their variances multiplied by `inflation`. */
function termPValue(estimate: Estimation, indices: number[], inflation: number): number {
  const { local } = estimate, { penalties, covariance, robustCovariance } = local;
  const parameters = indices.map((j) => local.parameters[j]!);
  const own = penalties.filter(({ start }) => parameters.includes(start));
  const profile = profileOf(local, penalties.filter((penalty) => !own.includes(penalty)), parameters);
  if (!profile) return NaN;
  // Under a sandwich covariance, the term's mean design effect (Rao and Scott, 1981) widens the variances too.
  const spread = (whole: Float64Array) => dot(submatrix(whole, local.point.length, parameters), profile.information);
  const widening = Math.sqrt(inflation * (robustCovariance ? spread(robustCovariance) / spread(covariance) : 1));
  const test = (components: Component[]) =>
    marginalLikelihoodTest(components.map((one) => ({ ...one, z: one.z / widening })));

  const components = diagonalised(profile, own), pValue = test(components);
  // A random effect's levels have too few rows each for the variance of their scores to be estimated.
  if (!(pValue < CONFIRM_BELOW) || components[0].roughness > 0) return pValue;
  const atLine = profileAtLine(estimate, own, parameters);
  return atLine ? Math.max(pValue, test(diagonalised(atLine, own)) || 0) : pValue;
}

/** The profile at a refit with the term held to its unpenalised part. The scores' own variance is its information. */
function profileAtLine({ maximum }: Estimation, own: Penalty[], parameters: number[]): Profile | undefined {
  const { sample, columns, penalties, blocks } = maximum.likelihood, point = maximum.point.slice();
  const others = penalties.filter((penalty) => !own.includes(penalty));
  const held = own.map((penalty) => ({ ...penalty, lambda: LARGEST_LAMBDA }));
  const likelihood = new Likelihood(sample, columns, [...others, ...held], blocks);
  if (!new TrustRegion(likelihood).maximise(point, REFIT)) return;
  const profile = profileOf(localModel(likelihood, point), others, parameters);
  const atZero = blocks.map((block) => ({ ...block, anchor: 0 }));
  const scores = profile?.directions().map((direction) =>
    independentParts(likelihood.scoreAlong(direction, atZero), { weights: sample.weights })
  );
  return profile && { ...profile, information: innerProducts(scores!, scores!) };
}

/** A term's score at zero and its information, with all other parameters at their best for each value of the term. */
interface Profile {
  score: Float64Array;
  information: Float64Array;
  /** How all the parameters move for one unit of each of the term's. */
  directions(): Float64Array[];
}

function profileOf(model: LocalModel, otherPenalties: Penalty[], parameters: number[]): Profile | undefined {
  const size = parameters.length;
  const whole = penalisedFactor(model, otherPenalties);
  if (!whole) return;
  const rows = parameters.map((j) => whole.inverseRow(j));
  const pick = (vector: Float64Array) => entriesAt(vector, parameters);
  const factor = new Float64Array(size * size);
  if (!factorise(new Float64Array(rows.flatMap((row) => [...pick(row)])), size, factor)) return;
  const information = invert(factor, size);
  return {
    information,
    score: combine([pick(model.gradient), multiply(information, pick(model.point))], [1, 1]),
    directions: () => range(0, size).map((k) => combine(rows, information.subarray(k * size, (k + 1) * size))),
  };
}

/** Under the hypothesis the `z` are independent standard normals. A penalty λ shrinks each by 1 / (1 + λ roughness). */
export interface Component {
  z: number;
  roughness: number;
}

/** The term in the basis of Demmler and Reinsch (1975), smoothest first. Several penalties count equally. */
function diagonalised({ score, information }: Profile, penalties: Penalty[]): Component[] {
  const size = score.length, sum = new Float64Array(size * size);
  for (const { matrix } of penalties) {
    const norm = Math.sqrt(dot(matrix, matrix));
    matrix.forEach((entry, at) => sum[at] += entry / norm);
  }
  // With G′(I + cS)G the identity and G′SG diagonal, G′IG is diagonal too, however nearly singular I is.
  const scale = Math.sqrt(dot(information, information)), rank = squareRoot(sum, size).length;
  const root = squareRoot(combine([information, sum], [1, scale]), size);
  const whitening = root.map((column) => combine([column], [1 / dot(column, column)]));
  const pairs = eigenpairs(innerProducts(whitening, whitening.map((column) => multiply(sum, column))), root.length);
  return pairs.map(({ value, vector }, k) => {
    const direction = combine(whitening, vector), variance = dot(direction, multiply(information, direction));
    return { z: dot(direction, score) / Math.sqrt(variance), roughness: k < size - rank ? 0 : value / variance };
  }).filter(({ z }) => Number.isFinite(z));
}

/** The test at the λ of greatest marginal likelihood. The components come smoothest first. */
export function marginalLikelihoodTest(components: Component[]): number {
  const penalised = components.filter(({ roughness }) => roughness > 0);
  // From shrinking every component to nothing, to shrinking none; in steps that change no shrinkage by over 0.025.
  const [highest, lowest] = [
    -Math.log(penalised.at(0)?.roughness ?? 1) + 7,
    -Math.log(penalised.at(-1)?.roughness ?? 1) - 7,
  ];
  let best = { lambda: Number.MAX_VALUE, gain: 0 };
  for (let logLambda = highest; logLambda > lowest; logLambda -= 0.1) {
    const lambda = Math.exp(logLambda);
    const gain = penalised.reduce(
      (sum, { z, roughness }) => sum + z * z / (1 + lambda * roughness) - Math.log1p(1 / (lambda * roughness)),
      0,
    );
    if (gain > best.gain) best = { lambda, gain };
  }
  // A random effect has no unpenalised part. Its likelihood ratio is half 0 and half χ²₁ (Self and Liang, 1987).
  if (penalised.length === components.length) return best.gain > 0 ? chiSquareTail(best.gain, 1) / 2 : 1;
  const shares = components.map(({ roughness }) => 1 / (1 + best.lambda * roughness));
  const rank = shares.reduce((sum, share) => sum + share * (2 - share), 0);
  return fractionalRankTest(components.map(({ z }, k) => z * Math.sqrt(shares[k])), rank).pValue;
}

/**
 * The Wald test of standardised components with the fractional rank k + ν: the first k − 1 count in full, and the next
 * two through [1, ρ; ρ, ν], with ρ² = ν(1 − ν)/2. The sign of ρ is arbitrary, so the results for both are averaged.
 */
function fractionalRankTest(z: number[], rank: number): { chiSq: number; pValue: number } {
  if (z.some(Number.isNaN) || Number.isNaN(rank)) return { chiSq: NaN, pValue: NaN };
  if (z.length === 0) return { chiSq: 0, pValue: 1 };
  const r = Math.min(Math.max(rank, 1), z.length), k = Math.floor(r), nu = r - k;
  const whole = z.slice(0, k).reduce((sum, one) => sum + one * one, 0);
  if (nu === 0) return { chiSq: whole, pValue: chiSquareTail(whole, k) };
  const chiSq = whole + nu * z[k] ** 2, cross = Math.sqrt(2 * nu * (1 - nu)) * z[k - 1] * z[k];
  return { chiSq, pValue: (fractionalTail(chiSq + cross, k, nu) + fractionalTail(chiSq - cross, k, nu)) / 2 };
}

/** Points of the midpoint rule in φ. The integrand is periodic, so these give the tail to 0.1%. */
const ANGLES = 16;

/**
 * P(χ²ₖ₋₁ + ν₁χ²₁ + ν₂χ²₁ > x), with ν₁ and ν₂ the eigenvalues of [1, ρ; ρ, ν]. In spherical coordinates the sum is
 * χ²ₖ₊₁ times s² + (1 − s²)(ν₁ cos²φ + ν₂ sin²φ), where φ is uniform and s has the distribution function sᵏ⁻¹.
 */
export function fractionalTail(x: number, k: number, nu: number): number {
  const larger = (nu + 1 + Math.sqrt(1 - nu * nu)) / 2, smaller = nu + 1 - larger;
  const weights = range(0, ANGLES).map((j) =>
    smaller + (larger - smaller) * Math.cos((j + 0.5) / ANGLES * Math.PI / 2) ** 2
  );
  const tailGiven = (s: number) =>
    weights.reduce((sum, weight) => sum + chiSquareTail(x / (s * s + (1 - s * s) * weight), k + 1), 0) / ANGLES;
  if (k === 1) return tailGiven(0);
  const { nodes, weights: masses } = gaussLegendre(8 + k);
  return Math.min(1, nodes.reduce((sum, s, i) => sum + masses[i] * (k - 1) * s ** (k - 2) * tailGiven(s), 0));
}
