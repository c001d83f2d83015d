/** The joint search as a whole. */
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import { combine } from "../../numeric/dense.ts";
import type { Candidates } from "../candidates.ts";
import { columnsOfSignals, keyOfAll, Model } from "./model.ts";
import { LEAST_GAIN, type Scope } from "./moves.ts";
import { inMargin } from "./pairs.ts";
import { type Pass, Pool } from "./pool.ts";
import { explainSignals, type Explanations } from "./posterior.ts";
import { Prior, type Signal } from "./prior.ts";
import { climb, lookAhead } from "./search.ts";
import type { SearchedModel } from "./searched_model.ts";
import { type Preparation, TermColumns, WIDE } from "./terms.ts";
import { addTogether } from "./together.ts";

export interface JointSearch<Setting> {
  searched: SearchedModel<Setting>;
  candidates: Candidates;
  preparation?: Preparation;
  dependence: boolean;
  nonlinear: boolean;
  /** The signals to start from. Default: none. */
  start?: readonly Signal[];
  pass: Pass;
  /** Awaited between fits, with the round, counting from 1. It may throw to stop the search. */
  pause(round: number): Promise<void>;
}

export interface Findings<Setting = unknown> {
  setting: Setting;
  /** The most probable model. */
  model: Model;
  /** First those of the model's signals, in their order. */
  signals: Explanations[];
  pool: Pool;
  /** False if the rounds ran out. */
  settled: boolean;
}

/** Two or three rounds are usual. Many strong signals among streamed candidates take one for each full pass. */
const MOST_ROUNDS = 20;

/** Each step looks for a better model, and the search starts over from the first that finds one. */
export async function searchJointly<Setting>(search: JointSearch<Setting>): Promise<Findings<Setting>> {
  const rounds = new Rounds(search);
  const { pool, scope } = rounds;
  const localMaxima = new Map<string, Signal[]>();
  let model = await rounds.first(search.start ?? []);
  while (true) {
    model = await climb(model, scope);

    const distant = await lookAhead(model, scope) ?? await addTogether(model, scope);
    if (distant && distant.logPosterior > model.logPosterior + LEAST_GAIN) {
      localMaxima.set(keyOfAll(model.signals), model.signals);
      model = distant;
      continue;
    }
    if (distant) localMaxima.set(keyOfAll(distant.signals), distant.signals);

    const settled = rounds.wasChosenFor(model);
    if (!settled && rounds.count < MOST_ROUNDS) {
      model = await rounds.next(model);
      continue;
    }

    const posterior = await explainSignals(model, scope, [...localMaxima.values()]);
    if (!posterior.better) return { setting: rounds.setting, model, signals: posterior.signals, pool, settled };
    model = posterior.better;
  }
}

/**
 * A round holds the setting and the smoothing. The next chooses them anew for the model that was found, since covariates
 * that are left out distort them.
 */
class Rounds<Setting> {
  count = 0;
  setting: Setting;
  readonly pool: Pool;
  readonly scope: Scope;
  readonly #searched: SearchedModel<Setting>;
  readonly #prior: Prior;
  readonly #chosenFor = new Set<string>();

  constructor(search: JointSearch<Setting>) {
    const { searched, candidates, dependence } = search;
    const columns = new TermColumns(candidates, search.preparation);
    this.#searched = searched;
    const formsOf = (id: number) => columns.formOf(id) ? 2 : 1;
    const adjusted = columns.adjustedTerms().length;
    this.#prior = new Prior(candidates.count, searched.events, searched.layout, formsOf, adjusted);
    this.setting = searched.first;
    this.pool = new Pool(columns, search, search.pass);
    this.scope = { termsFor: (model) => this.pool.termsFor(model), dependence, pause: () => search.pause(this.count) };
  }

  wasChosenFor({ signals }: Model): boolean {
    return this.#chosenFor.has(keyOfAll(signals));
  }

  /** The model with which the first round starts, under the given setting. */
  first(signals: readonly Signal[]): Promise<Model> {
    this.count = 1;
    if (!this.#searched.isOpen) this.#chosenFor.add(keyOfAll(signals));
    return this.#start(signals);
  }

  /** The model with which the next round starts, under the setting that is best for the last one's. */
  async next(last: Model): Promise<Model> {
    this.count++;
    this.setting = await this.#searched.choose(this.setting, await this.#columnsToChooseBy(last), this.scope.pause);
    this.#chosenFor.add(keyOfAll(last.signals));
    return this.#start(last.signals);
  }

  /** The choice takes dozens of fits, so in each equation a wide term is one column: its fitted effect. */
  async #columnsToChooseBy({ signals, maximum }: Model): Promise<ModelColumn[]> {
    const chosen = [];
    for (const { term, equations, parameters } of signals) {
      const columns = await this.pool.columns.of(term);
      const estimates = parameters.map((i) => maximum.point[i]);
      for (const [place, equation] of equations.entries()) {
        const first = place * columns.length % estimates.length;
        const each = columns.map((column) => inMargin(column, equation));
        const own = each.length > WIDE ? [combine(each, estimates.slice(first, first + each.length))] : each;
        chosen.push(...own.map((values) => ({ equation, values })));
      }
    }
    return chosen;
  }

  async #start(signals: readonly Signal[]): Promise<Model> {
    const model = await this.#smoothed(signals) ?? await this.#smoothed([]);
    if (!model) throw this.#searched.unfittable();
    await this.pool.grow(model);
    return model;
  }

  /** The model with these signals and its own smoothing. If that cannot be fitted, those in the dependence go. */
  async #smoothed(signals: readonly Signal[]): Promise<Model | undefined> {
    const inHazards = signals.filter((signal) => !this.#prior.isDependence(signal));
    const unscaled = { prior: this.#prior, columns: this.pool.columns, dependenceScale: 1 };
    const added = await columnsOfSignals(unscaled, inHazards);
    const { base, point, dependenceScale } = this.#searched.smooth(this.setting, added.flat());
    const space = { ...unscaled, base, dependenceScale };
    const model = await Model.fit(space, inHazards, point);
    if (!model || dependenceScale === 0 || inHazards.length === signals.length) return model;
    return await Model.fit(space, signals, model) ?? model;
  }
}
