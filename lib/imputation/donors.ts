/** Each gap takes the value of a donor: a known row like it. So every imputed value is one that does occur. */
import { entriesAt } from "../numeric/dense.ts";
import { ascendingOrder } from "../numeric/order.ts";
import type { Random } from "../numeric/random.ts";
import { countUpTo } from "./predictors.ts";
import { linearFit, logisticFit } from "./regression.ts";

/** The regression of one covariate on its predictors, whose gaps change from call to call. */
export interface Equation {
  gaps: readonly number[];
  /** The rows that it learns from. */
  known: readonly number[];
  predictors: readonly Float64Array[];
  /** Positive in `known`, and 0 elsewhere. */
  weights: Float64Array;
}

/** Gives a donor for each gap: drawn at random, or without `random` the likeliest. */
export type DonorFinder = (random?: Random) => number[];

/** The pool that Morris, White and Royston (2014) advise. With few known rows it is smaller, to stay local. */
const POOL = 10;

/** Predictive mean matching: the donor is one of the rows whose predicted value is nearest. */
export function numberDonors({ gaps, known, predictors, weights }: Equation, values: Float64Array): DonorFinder {
  const size = Math.min(POOL, Math.ceil(Math.sqrt(known.length)));
  return (random) => {
    const predicted = linearFit(predictors, values, weights);
    // The likeliest value is the prediction itself, so it is matched with the known values.
    const keys = entriesAt(random ? predicted : values, known);
    const order = ascendingOrder(keys);
    const sorted = entriesAt(keys, order);
    if (!random) return gaps.map((row) => known[order[nearest(sorted, predicted[row], 1)]]);

    const totals = new Float64Array(known.length + 1);
    for (let i = 0; i < order.length; i++) totals[i + 1] = totals[i] + weights[known[order[i]]];
    const firstTied = new Int32Array(known.length);
    for (let i = 1; i < sorted.length; i++) firstTied[i] = sorted[i] === sorted[i - 1] ? firstTied[i - 1] : i;
    return gaps.map((row) => {
      const first = nearest(sorted, predicted[row], size);
      // Rows that tie with one in the pool are as near as it is.
      const from = firstTied[first];
      const to = countUpTo(sorted, sorted[first + size - 1]);
      const drawn = totals[from] + random.uniform() * (totals[to] - totals[from]);
      return known[order[Math.min(countUpTo(totals, drawn), to) - 1]];
    });
  };
}

/** Where the `size` ascending values nearest to `value` begin. */
function nearest(ascending: Float64Array, value: number, size: number): number {
  let from = countUpTo(ascending, value);
  let to = from;
  while (to - from < size) {
    const isBelow = to === ascending.length || (from > 0 && value - ascending[from - 1] <= ascending[to] - value);
    if (isBelow) from--;
    else to++;
  }
  return from;
}

/** A multinomial logit, fitted as one logistic regression of each level against the commonest (Begg and Gray, 1984). */
export function levelDonors({ gaps, known, predictors, weights }: Equation, codes: Int32Array): DonorFinder {
  const levels = [...Map.groupBy(known, (row) => codes[row]).values()].sort((a, b) => b.length - a.length);
  const contrasts = levels.slice(1).map((rows) => {
    const isOne = new Uint8Array(codes.length);
    const own = new Float64Array(codes.length);
    for (const row of rows) isOne[row] = 1;
    for (const row of [...rows, ...levels[0]]) own[row] = weights[row];
    return { isOne, weights: own, coefficients: new Float64Array(predictors.length) };
  });
  return (random) => {
    const logOdds = contrasts.map((own) => logisticFit(predictors, own.isOne, own.weights, own.coefficients));
    // With Gumbel noise, the largest of the log odds is a draw from their distribution.
    const noise = () => random ? -Math.log(-Math.log(random.uniform())) : 0;
    return gaps.map((row) => {
      const scores = [noise(), ...logOdds.map((own) => own[row] + noise())];
      const rows = levels[scores.indexOf(Math.max(...scores))];
      return rows[Math.floor((random?.uniform() ?? 0) * rows.length)];
    });
  };
}
