/**
 * Harrell's concordance: of two subjects whose order is known, how often does the earlier event have the higher risk?
 */
import type { Bounded } from "../outcome/bounded.ts";

/** Weights at ranks, summed below a rank in logarithmic time (Fenwick, 1994). */
class RankSums {
  readonly #tree: Float64Array;
  total: number = 0;

  constructor(ranks: number) {
    this.#tree = new Float64Array(ranks + 1);
  }

  add(rank: number, weight: number): void {
    this.total += weight;
    for (let i = rank + 1; i < this.#tree.length; i += i & -i) this.#tree[i] += weight;
  }

  /** The weight below a rank, and half of that at it. */
  below(rank: number): number {
    let sum = 0;
    for (const end of [rank, rank + 1]) for (let i = end; i > 0; i -= i & -i) sum += this.#tree[i];
    return sum / 2;
  }
}

/**
 * Each event up to `horizon` is compared with everyone then at risk who did not have it at that time. Tied risks count
 * one half. A subject with a competing event never has the event, and so stays in every later comparison (Wolbers and
 * others, 2009). With `strata`, pairs are within one.
 * The standard error is the infinitesimal jackknife's. Both are NaN if no pair can be compared.
 */
export function concordance(
  times: readonly Bounded[],
  risks: ArrayLike<number>,
  horizon: number = Infinity,
  strata: readonly number[] = [],
): { estimate: number; stdError: number } {
  const rankOf = new Map([...new Set(Float64Array.from(risks).sort())].map((risk, rank) => [risk, rank]));
  // At one time, events leave the risk set, then meet those who remain; then the censored leave, and others enter.
  const [FAILS, MEETS, LEAVES, ENTERS] = [0, 1, 2, 3];
  const steps = times.flatMap(({ lower, upper, entry = 0, competing }, row) => {
    if (lower <= entry) return [];
    const exit = upper === lower && lower <= horizon
      ? [{ row, time: lower, kind: FAILS }, { row, time: lower, kind: MEETS }]
      : [{ row, time: competing ? Number.MAX_VALUE : lower, kind: LEAVES }];
    return [{ row, time: entry, kind: ENTERS }, ...exit];
  }).sort((a, b) => strata[a.row] - strata[b.row] || a.time - b.time || a.kind - b.kind);

  const atRisk = new RankSums(rankOf.size), events = new RankSums(rankOf.size);
  // For each subject, the weight of the others in its pairs, and of those in its concordant pairs.
  const pairs = new Float64Array(times.length), agreeing = new Float64Array(times.length);
  for (const { row, kind } of steps) {
    const rank = rankOf.get(risks[row])!, { weight } = times[row];
    if (kind === MEETS) {
      pairs[row] += atRisk.total;
      agreeing[row] += atRisk.below(rank);
      events.add(rank, weight);
    } else {
      // The events that a subject outlasts are those by its exit less those by its entry.
      const sign = kind === ENTERS ? -1 : 1;
      pairs[row] += sign * events.total;
      agreeing[row] += sign * (events.total - events.below(rank));
      atRisk.add(rank, -sign * weight);
    }
  }
  const total = (value: (row: number) => number) =>
    times.reduce((sum, { weight }, row) => sum + weight * value(row), 0);
  const count = total((row) => pairs[row]) / 2, estimate = total((row) => agreeing[row]) / 2 / count;
  return { estimate, stdError: Math.sqrt(total((row) => (agreeing[row] - estimate * pairs[row]) ** 2)) / count };
}
