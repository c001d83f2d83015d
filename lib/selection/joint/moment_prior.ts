/**
 * The prior on a signal's effects: a normal density times the fourth power of the effect's size in each equation. This
 * moment prior vanishes at zero, so an absent effect gathers evidence of its absence. Order 2, the fourth power, is the
 * least for which Johnson and Rossell (2012) prove that the true model wins among very many candidates.
 */
import { factorise, invert } from "../../numeric/cholesky.ts";
import { dot, multiply } from "../../numeric/dense.ts";

/**
 * The log Bayes factor for the log-likelihood score′β − ½ β′ information β, in one or two `equations` whose effects
 * have the correlation `rho` under the normal density. It is that density's Bayes factor, times the posterior mean of
 * the fourth powers over their prior mean. The `variance` is shared among a term's columns, so that a factor's effect
 * is about as large as a number's.
 */
export function logMomentBayesFactor(
  score: Float64Array,
  information: Float64Array,
  equations: number,
  variance: number,
  rho: number,
): number {
  const size = score.length, width = size / equations, each = variance / width;
  const precision = information.slice(), factor = new Float64Array(size * size), inverse = 1 / (each * (1 - rho * rho));
  for (let i = 0; i < size; i++) {
    precision[i * size + i] += inverse;
    if (equations === 2) precision[i * size + (i + width) % size] -= rho * inverse;
  }
  if (!factorise(precision, size, factor)) return -Infinity;
  const covariance = invert(factor, size), mean = multiply(covariance, score);
  let normal = (dot(score, mean) - size * Math.log(each) - width * Math.log(1 - rho * rho)) / 2;
  for (let i = 0; i < size; i++) normal -= Math.log(factor[i * size + i]);
  // Under the normal density, the two squared sizes have Kibble's (1941) bivariate gamma distribution.
  const priorMean = (variance ** 2 * (1 + 2 / width)) ** equations *
    (1 + 8 * rho ** 2 / width + 8 * rho ** 4 / (width * (width + 2)));
  return normal + Math.log(meanOfFourthPowers(mean, covariance, width) / priorMean);
}

/** E|x|⁴, or E|x|⁴|y|⁴ if the normal vector has a second half y, from the joint cumulants of |x|² and |y|². */
function meanOfFourthPowers(mean: Float64Array, covariance: Float64Array, width: number): number {
  const size = mean.length, work = new Float64Array(2 * width);
  /** Takes `work` from one half through the covariance to each of the other halves in turn. */
  function carry(halves: readonly number[]): void {
    for (let step = 1; step < halves.length; step++) {
      for (let i = 0; i < width; i++) {
        const row = (halves[step] * width + i) * size + halves[step - 1] * width;
        let sum = 0;
        for (let j = 0; j < width; j++) sum += covariance[row + j] * work[j];
        work[width + i] = sum;
      }
      for (let i = 0; i < width; i++) work[i] = work[width + i];
    }
  }
  /** mₐ′ Vₐᵦ Vᵦᵧ … m, along these halves. */
  function path(...halves: number[]): number {
    for (let i = 0; i < width; i++) work[i] = mean[halves[0] * width + i];
    carry(halves);
    let sum = 0;
    for (let i = 0; i < width; i++) sum += work[i] * mean[halves[halves.length - 1] * width + i];
    return sum;
  }
  /** tr Vₐᵦ Vᵦᵧ … along halves that end where they began. */
  function loop(...halves: number[]): number {
    let sum = 0;
    for (let k = 0; k < width; k++) {
      for (let i = 0; i < width; i++) work[i] = i === k ? 1 : 0;
      carry(halves);
      sum += work[k];
    }
    return sum;
  }
  const first = (a: number) => loop(a, a) + path(a);
  const second = (a: number, b: number) => 2 * loop(a, b, a) + 4 * path(a, b);
  const k10 = first(0), k20 = second(0, 0);
  if (size === width) return k20 + k10 * k10;

  const third = (a: number, b: number) => 8 * (loop(a, a, b, a) + 2 * path(a, a, b) + path(a, b, a));
  const k01 = first(1), k02 = second(1, 1), k11 = second(0, 1);
  const k22 = 32 * loop(0, 0, 1, 1, 0) + 16 * loop(0, 1, 0, 1, 0) +
    32 * (2 * path(0, 0, 1, 1) + 2 * path(0, 1, 0, 1) + path(0, 1, 1, 0) + path(1, 0, 0, 1));
  return k22 + 2 * third(0, 1) * k01 + 2 * third(1, 0) * k10 + (k20 + k10 * k10) * (k02 + k01 * k01) +
    2 * k11 * (k11 + 2 * k10 * k01);
}
