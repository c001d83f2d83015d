/**
 * Fine and Gray's (1999) model as a weighted likelihood. A subject whose follow-up a competing event ended at T stays at
 * risk with the weight G(t) / G(T), where G is the chance of being still uncensored. It therefore adds −E[H(C) | C ≥ T]
 * to the log-likelihood, where H is the cumulative hazard and C the time at which it would have been censored. That is
 * the sum of a few right-censored rows, whose times and weights are a quadrature rule for C.
 */
import { range } from "../numeric/dense.ts";
import { Status, type Times } from "../outcome/times.ts";
import { type Problem, problemAt } from "./problem.ts";

/** A time with its share of a subject's weight. */
interface Node {
  time: number;
  share: number;
}

/** The distribution of C is cut into this many slices, with two nodes each. The tests compare it with the full sum. */
const SLICES = 6;

/** A slice whose log times spread less than this has one node: its third moment would be lost in rounding. */
const NARROW = 1e-3;

/** The rows of the likelihood. For each, `rows` tells which of the problem's rows it is a share of. */
export interface WeightedRows {
  problem: Problem;
  rows: number[];
  shares?: Float64Array;
}

/** Without a competing event, the problem as it is. Otherwise censoring is estimated within each stratum. */
export function weightedRows(problem: Problem): WeightedRows {
  const [{ times, covariates: { stratum } }] = problem.margins;
  const { competing, time } = times;
  const all = range(0, time.length);
  if (!competing) return { problem, rows: all };

  const strata = Map.groupBy(all, (row) => stratum?.[row] ?? 0);
  const censoring = new Map([...strata].map(([key, rows]) => [key, new Censoring(times, rows, problem.weights)]));
  const nodes = all.flatMap((row) => {
    const own = competing[row] ? censoring.get(stratum?.[row] ?? 0)!.from(time[row]) : [{ time: time[row], share: 1 }];
    return own.map((node) => ({ row, ...node }));
  });
  const rows = nodes.map(({ row }) => row);
  const shares = Float64Array.from(nodes, ({ share }) => share);
  const { margins: [margin], ...rest } = problemAt(problem, rows);
  const extended = { ...margin.times, time: Float64Array.from(nodes, ({ time }) => time), competing: undefined };
  const weights = shares.map((share, i) => share * (rest.weights?.[i] ?? 1));
  return { problem: { ...rest, margins: [{ ...margin, times: extended }], weights }, rows, shares };
}

/** The Kaplan–Meier estimate of when follow-up is censored. At one time, events of either kind come first. */
class Censoring {
  /** Rising. Whoever is left uncensored is censored at the last time, after which no event can be seen. */
  readonly #times: number[] = [];
  /** For the powers 0 to 3 of log(time / last time): the sum of chance × power, from each time on. */
  readonly #tails: Float64Array[];

  constructor({ time, status, competing }: Times, rows: readonly number[], weights?: Float64Array) {
    const isCensored = (row: number) => status[row] !== Status.exact && !competing![row];
    const order = rows.filter((row) => time[row] > 0)
      .sort((a, b) => time[a] - time[b] || Number(isCensored(a)) - Number(isCensored(b)));
    const chances: number[] = [];
    let atRisk = order.reduce((sum, row) => sum + (weights?.[row] ?? 1), 0);
    let uncensored = 1;
    order.forEach((row, i) => {
      const weight = weights?.[row] ?? 1;
      const hazard = i === order.length - 1 ? 1 : isCensored(row) ? weight / atRisk : 0;
      atRisk -= weight;
      if (hazard === 0) return;
      if (this.#times.at(-1) !== time[row]) {
        this.#times.push(time[row]);
        chances.push(0);
      }
      chances[chances.length - 1] += uncensored * hazard;
      uncensored *= 1 - hazard;
    });
    this.#tails = range(0, 4).map((power) => {
      const tail = new Float64Array(chances.length + 1);
      for (let k = chances.length - 1; k >= 0; k--) tail[k] = tail[k + 1] + chances[k] * this.#logTime(k) ** power;
      return tail;
    });
  }

  /** A quadrature rule for the time of censoring, given that it is not before `start`. Its shares sum to 1. */
  from(start: number): Node[] {
    const [chance] = this.#tails;
    const end = this.#times.length;
    const first = firstWhere(0, end, (k) => this.#times[k] >= start);
    const nodes: Node[] = [];
    let from = first;
    for (let left = SLICES; from < end; left--) {
      const beyond = chance[from] * (1 - 1 / left);
      const to = firstWhere(from + 1, end, (k) => chance[k] <= beyond);
      nodes.push(...this.#gauss(from, to));
      from = to;
    }
    return nodes.map(({ time, share }) => ({ time, share: share / chance[first] }));
  }

  #logTime(k: number): number {
    return Math.log(this.#times[k] / this.#times.at(-1)!);
  }

  /** The two nodes that have the first three moments of a slice's log times, and so are exact for a cubic in log time. */
  #gauss(from: number, to: number): Node[] {
    const [chance, ...sums] = this.#tails.map((tail) => tail[from] - tail[to]);
    const [mean, square, cube] = sums.map((sum) => sum / chance);
    const timeAt = (logTime: number) =>
      Math.min(Math.max(this.#times.at(-1)! * Math.exp(logTime), this.#times[from]), this.#times[to - 1]);
    const sd = Math.sqrt(square - mean ** 2);
    if (!(sd > NARROW)) return [{ time: timeAt(mean), share: chance }];
    const halfSkew = (cube - 3 * mean * square + 2 * mean ** 3) / sd ** 3 / 2;
    const root = Math.hypot(1, halfSkew);
    return [-1, 1].map((side) => ({
      time: timeAt(mean + sd * (halfSkew + side * root)),
      share: chance * (1 - side * halfSkew / root) / 2,
    }));
  }
}

/** The first index from `from` at which a test holds, which then holds at all later ones; or else `to`. */
function firstWhere(from: number, to: number, holds: (index: number) => boolean): number {
  while (from < to) {
    const middle = (from + to) >> 1;
    if (holds(middle)) to = middle;
    else from = middle + 1;
  }
  return from;
}
