/**
 * The prior on a signal's effects: a normal density times the fourth power of the effect's size in each equation. This
 * moment prior vanishes at zero, so an absent effect gathers evidence of its absence. Order 2, the fourth power, is the
 * least for which Johnson and Rossell (2012) prove that the true model wins among very many candidates.
 */
import { factorise, invert } from "../../numeric/cholesky.ts";
import { dot, multiply, range, smallVector } from "../../numeric/dense.ts";
import { independentParts, type Quadratic, separableParts } from "./quadratic.ts";

/**
 * The log Bayes factor of a quadratic log-likelihood, in a number of `equations` whose effects have the correlation
 * `rho` under the normal density. It is that density's Bayes factor, times the posterior mean of the fourth powers over
 * their prior mean. The `variance` is shared among a term's columns, so that a factor's effect is about as large as a
 * number's.
 */
export function logMomentBayesFactor(likelihood: Quadratic, equations: number, variance: number, rho: number): number {
  const width = likelihood.score.length / equations;
  if (width === 1 && equations === 1) return ofOneEffect(likelihood, variance);
  if (width === 1 && equations === 2) return ofTwoEffects(likelihood, variance, rho);
  const apart = rho === 0 && equations > 1 && partsOf(likelihood, equations);
  if (apart) return apart.reduce((sum, part) => sum + logMomentBayesFactor(part, 1, variance, 0), 0);
  const each = variance / width;
  // The inverse of the correlation matrix, and its log determinant.
  const common = 1 + (equations - 1) * rho;
  const offDiagonal = -rho / ((1 - rho) * common);
  const diagonal = 1 / (1 - rho) + offDiagonal;
  const logDeterminant = (equations - 1) * Math.log(1 - rho) + Math.log(common);

  const series = smallVector(3 ** equations);
  let normal = -width * (equations * Math.log(each) + logDeterminant) / 2;
  for (const { score, information } of separableParts(likelihood, equations)) {
    const size = score.length;
    const columns = size / equations;
    const precision = smallVector(size * size);
    precision.set(information);
    for (let i = 0; i < size; i++) {
      for (let j = i % columns; j < size; j += columns) {
        precision[i * size + j] += (i === j ? diagonal : offDiagonal) / each;
      }
    }
    const factor = smallVector(size * size);
    if (!factorise(precision, size, factor)) return -Infinity;
    const covariance = invert(factor, size, precision);
    const mean = multiply(covariance, score);
    normal += dot(score, mean) / 2;
    for (let i = 0; i < size; i++) normal -= Math.log(factor[i * size + i]);
    addCumulants(series, mean, covariance, equations);
  }
  const priorMean = each ** (2 * equations) * standardPriorMean(equations, width, rho);
  return normal + Math.log(meanOfFourthPowers(series, equations) / priorMean);
}

/** A term's factor is asked for under one variance after another. */
let last: { likelihood: Quadratic; parts?: Quadratic[] } | undefined;

function partsOf(likelihood: Quadratic, equations: number): Quadratic[] | undefined {
  if (last?.likelihood !== likelihood) last = { likelihood, parts: independentParts(likelihood, equations) };
  return last.parts;
}

/** The same in closed form, for a term of one column. Nearly all of a search's Bayes factors are of these two kinds. */
function ofOneEffect({ score, information }: Quadratic, variance: number): number {
  const posterior = 1 / (information[0] + 1 / variance);
  if (!(posterior > 0)) return -Infinity;
  const mean = posterior * score[0];
  const ratio = fourthMoment(mean, posterior) / fourthMoment(0, variance);
  return score[0] * mean / 2 + Math.log(ratio * Math.sqrt(posterior / variance));
}

function ofTwoEffects({ score, information }: Quadratic, variance: number, rho: number): number {
  const precision = 1 / (variance * (1 - rho * rho));
  const first = information[0] + precision;
  const second = information[3] + precision;
  const between = information[2] - rho * precision;
  const determinant = first * second - between * between;
  if (!(first > 0 && determinant > 0)) return -Infinity;
  const x = (second * score[0] - between * score[1]) / determinant;
  const y = (first * score[1] - between * score[0]) / determinant;
  const ratio = productMoment(x, y, second / determinant, first / determinant, -between / determinant) /
    productMoment(0, 0, variance, variance, rho * variance);
  return (score[0] * x + score[1] * y) / 2 + Math.log(ratio * Math.sqrt(precision / variance / determinant));
}

function fourthMoment(mean: number, variance: number): number {
  return mean * mean * (mean * mean + 6 * variance) + 3 * variance * variance;
}

/** E X⁴Y⁴ for normal X and Y with the covariance c. For any f, E f(X) f(Y) = Σₖ cᵏ E f⁽ᵏ⁾(X) E f⁽ᵏ⁾(Y) / k!. */
function productMoment(x: number, y: number, varianceX: number, varianceY: number, c: number): number {
  const fourth = fourthMoment(x, varianceX) * fourthMoment(y, varianceY);
  const third = x * (x * x + 3 * varianceX) * y * (y * y + 3 * varianceY);
  const second = (x * x + varianceX) * (y * y + varianceY);
  return fourth + c * (16 * third + c * (72 * second + c * (96 * x * y + c * 24)));
}

const priorMeans = new Map<string, number>();

/** The mean of the fourth powers under the normal density, if each coefficient has variance 1. */
function standardPriorMean(equations: number, width: number, rho: number): number {
  const key = `${equations} ${width} ${rho}`;
  if (!priorMeans.has(key)) {
    const correlations = new Float64Array(equations ** 2).map((_, at) => at % (equations + 1) === 0 ? 1 : rho);
    const series = new Float64Array(3 ** equations);
    addCumulants(series, new Float64Array(equations), correlations, equations);
    priorMeans.set(key, meanOfFourthPowers(series.map((value) => width * value), equations));
  }
  return priorMeans.get(key)!;
}

/*
 * Let xₑ be equation e's part of a normal vector with mean m and covariance V, and let T be diagonal, with tₑ in that
 * part. Then log E exp(Σ tₑ |xₑ|²) = Σₖ 2ᵏ⁻¹ (tr (TV)ᵏ / k + m′(TV)ᵏ⁻¹T m). A series holds the coefficients of such a
 * function up to the square of each tₑ. The digits of an index in base 3 are the powers.
 */

interface Monomial {
  powers: number[];
  degree: number;
  /** The indices of the monomials that divide it, without 1. */
  divisors: number[];
}

const monomials: Monomial[][] = [];

function monomialsIn(equations: number): Monomial[] {
  if (monomials[equations]) return monomials[equations];
  const all = range(0, 3 ** equations).map((index) => range(0, equations).map((e) => Math.floor(index / 3 ** e) % 3));
  monomials[equations] = all.map((powers) => ({
    powers,
    degree: powers.reduce((a, b) => a + b),
    divisors: range(1, all.length).filter((other) => all[other].every((power, e) => power <= powers[e])),
  }));
  return monomials[equations];
}

/** Room for the matrices of `addCumulants`. */
let room = new Float64Array(0);

/** Adds the series of that logarithm. */
function addCumulants(series: Float64Array, mean: Float64Array, covariance: Float64Array, equations: number): void {
  const size = mean.length;
  const width = size / equations;
  const all = monomialsIn(equations);
  // For each monomial, its coefficient in (VT)ᵏ times the matrix [I m], which has one more column.
  const stride = size + 1;
  const cells = size * stride;
  if (room.length < all.length * cells) room = new Float64Array(all.length * cells);
  const products = room.fill(0, 0, all.length * cells);
  for (let i = 0; i < size; i++) {
    products[i * stride + i] = 1;
    products[i * stride + size] = mean[i];
  }
  for (let index = 1; index < all.length; index++) {
    const { powers, degree } = all[index];
    const own = index * cells;
    let quadratic = 0;
    for (let e = 0, step = 1; e < equations; e++, step *= 3) {
      if (powers[e] === 0) continue;
      for (let k = e * width; k < (e + 1) * width; k++) {
        const before = (index - step) * cells + k * stride;
        quadratic += mean[k] * products[before + size];
        for (let i = 0; i < size; i++) {
          const weight = covariance[i * size + k];
          for (let j = 0; j < stride; j++) products[own + i * stride + j] += weight * products[before + j];
        }
      }
    }
    let trace = 0;
    for (let i = 0; i < size; i++) trace += products[own + i * stride + i];
    series[index] += (1 << degree - 1) * (trace / degree + quadratic);
  }
}

/** E Π |xₑ|⁴, from the last coefficient of the series' exponential. */
function meanOfFourthPowers(series: Float64Array, equations: number): number {
  const all = monomialsIn(equations);
  const exponential = [1];
  for (let index = 1; index < all.length; index++) {
    let sum = 0;
    for (const divisor of all[index].divisors) {
      sum += all[divisor].degree * series[divisor] * exponential[index - divisor];
    }
    exponential.push(sum / all[index].degree);
  }
  return 2 ** equations * exponential[all.length - 1];
}
