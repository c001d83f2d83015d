/**
 * Harrell's concordance: of two subjects whose order is known, how often does the earlier event have the higher risk?
 */
import { independentParts } from "../inference/clusters.ts";
import { dot, entriesAt } from "../numeric/dense.ts";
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
    let sum = this.#atRank[rank] / 2;
    for (let i = rank; i > 0; i -= i & -i) sum += this.#tree[i];
    return sum;
  }
}

/**
 * Each event up to `horizon` is compared with everyone then at risk who did not have it at that time. Tied risks count
 * one half. A subject with a competing event never has the event, and so stays in every later comparison (Wolbers and
 * others, 2009). With `strata`, pairs are within one. With `subjects`, the rows are their periods.
 * The standard error is the infinitesimal jackknife's. Both are NaN if no pair can be compared. `overall` is the
 * estimate without a horizon.
 */
export function concordance(
  { entry, exit, weight, ending }: FollowUp,
  risks: ArrayLike<number>,
  horizon: number = Infinity,
  strata?: readonly number[],
  subjects?: Int32Array,
): { estimate: number; stdError: number; overall: number } {
  const values = new Float64Array(risks);
  const leaves = exit.slice();
  for (let row = 0; row < exit.length; row++) if (ending[row] === Ending.competing) leaves[row] = Infinity;
  const followed = ascendingOrder(leaves).filter((row) => exit[row] > entry[row]);
  const groups = strata ? [...Map.groupBy(followed, (row) => strata[row]).values()] : [followed];
  const counts = groups.map((rows) => {
    const endings = new Uint8Array(rows.length);
    for (let i = 0; i < rows.length; i++) endings[i] = ending[rows[i]];
    const [entries, exits, weights] = [entry, leaves, weight].map((all) => entriesAt(all, rows));
    const sorted = { entry: entries, exit: exits, weight: weights, ending: endings };
    return pairsAmong(sorted, ranksOf(entriesAt(values, rows)), horizon);
  });

  const total = (of: (own: Pairs) => number) => counts.reduce((sum, own) => sum + of(own), 0);
  const count = total(({ weight, pairs }) => dot(weight, pairs)) / 2;
  const estimate = total(({ weight, agreeing }) => dot(weight, agreeing)) / 2 / count;
  const influences = new Float64Array(exit.length);
  counts.forEach(({ weight, pairs, agreeing }, group) => {
    const rows = groups[group];
    for (let i = 0; i < rows.length; i++) {
      influences[rows[i]] = Math.sqrt(weight[i]) * (agreeing[i] - estimate * pairs[i]);
    }
  });
  const parts = independentParts(influences, { subjects });
  const squares = dot(parts, parts);
  const overall = total((own) => own.allAgreeing) / total((own) => own.allPairs);
  return { estimate, stdError: Math.sqrt(squares) / count, overall };
}

interface Pairs {
  /** For each subject: its weight, that of the others in its pairs, and that of those in its concordant pairs. */
  weight: Float64Array;
  pairs: Float64Array;
  agreeing: Float64Array;
  /** The weight of all pairs, and of the concordant ones, without the horizon. */
  allPairs: number;
  allAgreeing: number;
}

/** The subjects must be in the order of their exits. */
function pairsAmong({ entry, exit, weight, ending }: FollowUp, ranks: Int32Array, horizon: number): Pairs {
  const { length } = exit;
  const atRisk = new RankSums(length);
  const events = new RankSums(length);
  const pairs = new Float64Array(length);
  const agreeing = new Float64Array(length);
  // The events that a subject outlasts are those by its exit less those by its entry.
  const move = (i: number, sign: number) => {
    atRisk.add(ranks[i], -sign * weight[i]);
    if (events.total === 0) return;
    pairs[i] += sign * events.total;
    agreeing[i] += sign * (events.total - events.below(ranks[i]));
  };
  const entries = ascendingOrder(entry);
  let entered = 0;
  let allPairs = 0;
  let allAgreeing = 0;
  for (let first = 0, end = 0; first < length; first = end) {
    while (end < length && exit[end] === exit[first]) end++;
    while (entered < length && entry[entries[entered]] < exit[first]) move(entries[entered++], -1);
    // At one time, events leave the risk set, then meet those who remain; then the censored leave.
    for (let i = first; i < end; i++) if (ending[i] === Ending.event) move(i, 1);
    for (let i = first; i < end; i++) {
      if (ending[i] !== Ending.event) continue;
      const below = atRisk.below(ranks[i]);
      allPairs += weight[i] * atRisk.total;
      allAgreeing += weight[i] * below;
      if (exit[i] > horizon) continue;
      pairs[i] += atRisk.total;
      agreeing[i] += below;
      events.add(ranks[i], weight[i]);
    }
    for (let i = first; i < end; i++) if (ending[i] !== Ending.event) move(i, 1);
  }
  return { weight, pairs, agreeing, allPairs, allAgreeing };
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
