/**
 * Harrell's concordance: of two subjects whose order is known, how often does the earlier event have the higher risk?
 */
import { dot, entriesAt, range } from "../numeric/dense.ts";
import { ascendingOrder } from "../numeric/order.ts";
import { Ending, type FollowUp } from "../outcome/bounded.ts";

/** Weights at ranks, summed below a rank in logarithmic time (Fenwick, 1994). */
class RankSums {
  readonly #tree: Float64Array;
  readonly #atRank: Float64Array;
  total: number = 0;

  constructor(ranks: number) {
    this.#tree = new Float64Array(ranks + 1);
    this.#atRank = new Float64Array(ranks);
  }

  add(rank: number, weight: number): void {
    this.total += weight;
    this.#atRank[rank] += weight;
    for (let i = rank + 1; i < this.#tree.length; i += i & -i) this.#tree[i] += weight;
  }

  /** The weight below a rank, and half of that at it. */
  below(rank: number): number {
    if (this.total === 0) return 0;
    let sum = this.#atRank[rank] / 2;
    for (let i = rank; i > 0; i -= i & -i) sum += this.#tree[i];
    return sum;
  }
}

/**
 * Each event up to `horizon` is compared with everyone then at risk who did not have it at that time. Tied risks count
 * one half. A subject with a competing event never has the event, and so stays in every later comparison (Wolbers and
 * others, 2009). With `strata`, pairs are within one.
 * The standard error is the infinitesimal jackknife's. Both are NaN if no pair can be compared. `overall` is the
 * estimate without a horizon.
 */
export function concordance(
  { entry, exit, weight, ending }: FollowUp,
  risks: ArrayLike<number>,
  horizon: number = Infinity,
  strata?: readonly number[],
): { estimate: number; stdError: number; overall: number } {
  const ranks = ranksOf(new Float64Array(risks));
  const leaves = exit.slice();
  for (let row = 0; row < exit.length; row++) if (ending[row] === Ending.competing) leaves[row] = Infinity;
  // For each subject, the weight of the others in its pairs, and of those in its concordant pairs.
  const pairs = new Float64Array(exit.length);
  const agreeing = new Float64Array(exit.length);
  const overall = { pairs: 0, agreeing: 0 };

  const followed = range(0, exit.length).filter((row) => exit[row] > entry[row]);
  for (const rows of strata ? Map.groupBy(followed, (row) => strata[row]).values() : [followed]) {
    const atRisk = new RankSums(exit.length);
    const events = new RankSums(exit.length);
    // The events that a subject outlasts are those by its exit less those by its entry.
    const move = (row: number, sign: number) => {
      pairs[row] += sign * events.total;
      agreeing[row] += sign * (events.total - events.below(ranks[row]));
      atRisk.add(ranks[row], -sign * weight[row]);
    };
    const meet = (row: number) => {
      const below = atRisk.below(ranks[row]);
      overall.pairs += weight[row] * atRisk.total;
      overall.agreeing += weight[row] * below;
      if (exit[row] > horizon) return;
      pairs[row] += atRisk.total;
      agreeing[row] += below;
      events.add(ranks[row], weight[row]);
    };
    const entries = inOrder(rows, entry);
    const exits = inOrder(rows, leaves);
    let entered = 0;
    for (let first = 0, end = 0; first < exits.length; first = end) {
      const time = leaves[exits[first]];
      while (end < exits.length && leaves[exits[end]] === time) end++;
      while (entered < entries.length && entry[entries[entered]] < time) move(entries[entered++], -1);
      // At one time, events leave the risk set, then meet those who remain; then the censored leave.
      for (let i = first; i < end; i++) if (ending[exits[i]] === Ending.event) move(exits[i], 1);
      for (let i = first; i < end; i++) if (ending[exits[i]] === Ending.event) meet(exits[i]);
      for (let i = first; i < end; i++) if (ending[exits[i]] !== Ending.event) move(exits[i], 1);
    }
  }
  const count = dot(weight, pairs) / 2;
  const estimate = dot(weight, agreeing) / 2 / count;
  let squares = 0;
  for (let row = 0; row < exit.length; row++) squares += weight[row] * (agreeing[row] - estimate * pairs[row]) ** 2;
  return { estimate, stdError: Math.sqrt(squares) / count, overall: overall.agreeing / overall.pairs };
}

/** From 0. Equal values have one rank. A value that is NaN counts as the greatest. */
function ranksOf(values: Float64Array): Int32Array {
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) values[i] = Infinity;
  const order = ascendingOrder(values);
  const ranks = new Int32Array(values.length);
  for (let i = 1; i < order.length; i++) {
    ranks[order[i]] = ranks[order[i - 1]] + Number(values[order[i]] > values[order[i - 1]]);
  }
  return ranks;
}

function inOrder(rows: readonly number[], times: Float64Array): Int32Array {
  const order = ascendingOrder(entriesAt(times, rows));
  for (let i = 0; i < order.length; i++) order[i] = rows[order[i]];
  return order;
}
