/** The terms that the search looks at closely: all of them, or among very many those that a pass finds promising. */
import { gramSchmidt } from "../../inference/gram_schmidt.ts";
import { dot, moments, range } from "../../numeric/dense.ts";
import { addMissing, type Candidates, type MissingCounts, NONE_MISSING } from "../candidates.ts";
import type { Strongest } from "../core/strongest.ts";
import { keyOf, type Model } from "./model.ts";
import { chiSquareOf } from "./quadratic.ts";
import { type CandidateTerm, candidateTerm, sharedVariance, type TermColumns } from "./terms.ts";

/** One pass over all candidates. The `key` names the model that the weights come from. */
export type Pass = (request: { key: string; weights: Float64Array[]; keep: number }) => Promise<Strongest>;

/** Explanations with odds below exp of this against the most probable model are left out: 1 in 160,000. */
export const NEGLIGIBLE = -12;
/** Up to this many values in all, looking at every candidate closely takes about a second. */
const FEW_VALUES = 2 ** 21;
/**
 * A pass admits the candidates that beat all but this many of pure noise, and each model tests those that beat all but
 * that many. A candidate at a floor of m has a likelihood ratio of p / m, against prior odds of (k + 1) / 2p beside k
 * signals, so its odds of acting are at most (k + 1) / 2m.
 */
const NOISE_ADMITTED = 100;
const NOISE_TESTED = 30;
/** The most that one pass admits. The next admits more, once the strongest signals are in the model. */
const MOST_ADMITTED = 2000;
/** Curves and interactions are sought among so many covariates: their half a million pairs take seconds. */
const MOST_PAIRED = 1000;
/** All of those are in memory at once, which is held to this many values (256 MB). */
const PAIRED_VALUES = 2 ** 25;
/** The pairs with the best score tests that each round admits. */
const PAIRS_ADMITTED = 50;

export class Pool {
  gaps: MissingCounts = NONE_MISSING;
  readonly #terms = new Map<string, CandidateTerm>();
  readonly #worthTesting = new WeakMap<Model, CandidateTerm[]>();
  readonly #shared = new Map<string, number>();
  readonly #candidates: Candidates;
  /** Whether every candidate is in the pool from the start. */
  readonly #isComplete: boolean;
  /** The most covariates among which curves and interactions are sought. */
  readonly mostPaired: number;

  constructor(
    readonly columns: TermColumns,
    readonly options: { dependence: boolean; nonlinear: boolean },
    readonly pass: Pass,
  ) {
    this.#candidates = columns.candidates;
    const { count, rows } = columns.candidates;
    this.mostPaired = Math.min(MOST_PAIRED, Math.floor(PAIRED_VALUES / rows.length));
    this.#isComplete =
      count <= Math.max(NOISE_ADMITTED, FEW_VALUES / rows.length, options.nonlinear ? this.mostPaired : 0);
  }

  /**
   * The terms worth an efficient score test at this model, which costs as much as thirty inner products. After a pass,
   * those are the terms whose plain score test stands out, and those that could stand in for a signal.
   */
  async termsFor(model: Model): Promise<readonly CandidateTerm[]> {
    const all = [...this.#terms.values()];
    if (this.#isComplete) return all;
    if (this.#worthTesting.has(model)) return this.#worthTesting.get(model)!;
    const weights = whitenedScores(model, this.options.dependence);
    const floor = this.#floor(NOISE_TESTED);
    const kept = [];
    for (const term of all) {
      const columns = await this.columns.of(term);
      let chiSquare = 0;
      for (const x of columns) for (const w of weights) chiSquare += dot(x, w) ** 2;
      let isKept = chiSquare > floor || model.signals.some((signal) => signal.term.subject === term.subject);
      isKept ||= this.columns.isPaired(term);
      for (const signal of model.signals) {
        if (isKept) break;
        const shared = await this.#sharedVariance(term, columns, signal.term);
        const own = chiSquareOf(signal);
        const inItsPlace = (Math.sqrt(chiSquare) + Math.sqrt(shared * own)) ** 2;
        isKept = inItsPlace > Math.max(floor, own + 2 * NEGLIGIBLE) || chiSquare > floor * (1 - shared);
      }
      if (isKept) kept.push(term);
    }
    this.#worthTesting.set(model, kept);
    return kept;
  }

  async #sharedVariance(term: CandidateTerm, columns: Float64Array[], other: CandidateTerm): Promise<number> {
    const key = `${term.key}; ${other.key}`;
    if (!this.#shared.has(key)) this.#shared.set(key, sharedVariance(columns, await this.columns.of(other)));
    return this.#shared.get(key)!;
  }

  /** The χ² that so many candidates would pass if all were noise. On 2 degrees of freedom, its tail is exp(−x / 2). */
  #floor(noise: number): number {
    return 2 * Math.log(this.#candidates.count / noise);
  }

  /** Admits the terms that could improve on this model. None ever leaves. */
  async grow(model: Model): Promise<void> {
    const weights = whitenedScores(model, this.options.dependence);
    if (this.#terms.size === 0) await this.#start();
    for (const { term } of model.signals) this.#admit(term);
    if (!this.#isComplete) {
      const key = [model.space.base.name, ...model.signals.map(keyOf).sort()].join("; ");
      const { ranked, gaps } = await this.pass({ key, weights, keep: MOST_ADMITTED });
      const floor = this.#floor(NOISE_ADMITTED);
      for (const { id, score } of ranked) if (score > floor) await this.#admitCandidate(id);
      this.gaps = gaps;
    }
    if (this.options.nonlinear) await this.#admitNonlinear(model, weights.slice(0, model.space.prior.layout.hazards));
  }

  /** A pass does not score factors and pairs, so they are always admitted. */
  async #start(): Promise<void> {
    const candidates = this.#candidates;
    const hasFactors = candidates.source.levels !== undefined;
    const ids = this.#isComplete || hasFactors ? range(0, candidates.count) : [];
    for (const id of ids) if (this.#isComplete || candidates.levels(id) > 0) await this.#admitCandidate(id);
    for (const id of this.columns.preparation.paired?.keys() ?? []) await this.#admitCandidate(id);
    if (!this.#isComplete) return;
    await candidates.each(ids, (id, values) => {
      const { count, sd } = moments(values);
      const missing = values.length - count;
      if (!Number.isFinite(sd)) candidates.checkFinite(id, values);
      if (missing > 0) {
        this.gaps = addMissing(this.gaps, { values: missing, candidates: 1, worst: { id, values: missing } });
      }
    });
  }

  async #admitCandidate(id: number): Promise<void> {
    for (const term of await this.columns.mainTerms(id)) this.#admit(term);
  }

  #admit(term: CandidateTerm): void {
    this.#terms.set(term.key, term);
  }

  async #admitNonlinear(model: Model, weights: Float64Array[]): Promise<void> {
    const acting = new Set(model.signals.flatMap(({ term }) => term.covariates));
    const ids = [...new Set([...acting, ...[...this.#terms.values()].flatMap(({ covariates }) => covariates)])]
      .slice(0, this.mostPaired).sort((a, b) => a - b);
    const columns = [];
    const pairs: { a: number; b: number; excess: number }[] = [];
    for (const id of ids) {
      if (this.#candidates.levels(id) === 0) this.#admit(candidateTerm("curve", id));
      columns.push(await this.columns.of(candidateTerm("linear", id)));
    }
    for (let i = 0; i < ids.length; i++) {
      const weighted = columns[i].flatMap((x) => weights.map((w) => x.map((value, row) => value * w[row])));
      for (let j = i + 1; j < ids.length; j++) {
        const isAmongActing = acting.has(ids[i]) && acting.has(ids[j]);
        pairs.push({ a: ids[i], b: ids[j], excess: isAmongActing ? Number.MAX_VALUE : excessOf(weighted, columns[j]) });
      }
    }
    const count = PAIRS_ADMITTED + acting.size * (acting.size - 1) / 2;
    for (const { a, b } of pairs.sort((one, other) => other.excess - one.excess).slice(0, count)) {
      this.#admit(candidateTerm("interaction", a, b));
    }
  }
}

/** How far the sum of squared z of the products exceeds its expectation. Each is scaled by its own rows' spread. */
function excessOf(weighted: readonly Float64Array[], columns: readonly Float64Array[]): number {
  let excess = 0;
  for (const a of weighted) {
    for (const b of columns) {
      let sum = 0;
      let squares = 0;
      for (let row = 0; row < a.length; row++) {
        const product = a[row] * b[row];
        sum += product;
        squares += product * product;
      }
      if (squares > 0) excess += sum * sum / squares - 1;
    }
  }
  return excess;
}

/** The rows' scores in each equation, made orthonormal: their products with standardised noise are independent z. */
export function whitenedScores({ maximum, space }: Model, dependence: boolean): Float64Array[] {
  const equations = space.prior.layout.hazards + Number(dependence && space.dependenceScale > 0);
  const scores = maximum.likelihood.pass.score.slice(0, equations);
  return gramSchmidt(scores, { negligible: () => 0 });
}
