/**
 * The λ of a ridge, by marginal likelihood: its coefficients are taken as draws from a normal with variance 1/λ. AIC
 * cannot serve, as with more columns than rows it favours a perfect fit.
 */
import type { Penalty } from "../likelihood/penalty.ts";
import type { Arrowhead } from "../numeric/arrowhead.ts";
import { dot } from "../numeric/dense.ts";
import { logistic } from "../numeric/special.ts";

/** The quadratic model of ℓ holds only near its point, so log λ moves by at most this much at a time. */
const LONGEST_MOVE = 2;
/** A fall in −2 log marginal likelihood below this moves log λ by a thirtieth of its standard error. */
const NEGLIGIBLE_FALL = 1e-3;

/**
 * A move in log λ towards its posterior mode, and the fall in −2 log posterior that is forecast. The term is taken as
 * `count` independent estimates, of each of which the fit keeps the same `share`, with the information held as it is.
 * The share has a beta(½, ½) prior. Without it, a small study often gets λ = ∞, and then ranks nobody; with it, a term of
 * pure noise costs about as much as one useless coefficient. The move is 0 where λ β′β = edf − 1 + 2 share.
 */
export function ridgeMove(
  { start, size, lambda }: Penalty,
  point: Float64Array,
  covariance: Arrowhead,
): { move: number; fall: number } {
  // The traces of F = 1 − λV and of F².
  let edf = 0;
  let squares = 0;
  for (let i = start; i < start + size; i++) {
    edf += 1 - lambda * covariance.at(i, i);
    for (let j = start; j < start + size; j++) squares += (Number(i === j) - lambda * covariance.at(i, j)) ** 2;
  }
  const share = squares / edf;
  const count = edf / share;
  const coefficients = point.subarray(start, start + size);
  const chiSquare = lambda * dot(coefficients, coefficients) / (share * (1 - share));

  const criterion = (kept: number) => -(count + 1) * Math.log1p(-kept) - Math.log(kept) - chiSquare * kept;
  // Its minimum is the root in (0, 1) of χ² s² + (count + 2 − χ²) s − 1.
  const linear = count + 2 - chiSquare;
  const best = 2 / (linear + Math.sqrt(linear ** 2 + 4 * chiSquare));
  const logit = (kept: number) => Math.log(kept / (1 - kept));
  const move = Math.min(Math.max(logit(share) - logit(best), -LONGEST_MOVE), LONGEST_MOVE);
  const fall = criterion(share) - criterion(logistic(logit(share) - move));
  return fall > NEGLIGIBLE_FALL ? { move, fall } : { move: 0, fall: 0 };
}
