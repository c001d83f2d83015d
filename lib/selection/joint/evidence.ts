/** Each term's test statistics, from which a selection says why it is in or out. */
import { chiSquareLogTail, normalQuantileFromLog } from "../../numeric/distributions.ts";
import { Forecasts } from "./forecasts.ts";
import { Model } from "./model.ts";
import { twinOf } from "./moves.ts";
import type { Signal } from "./prior.ts";
import { byEquation, chiSquareOf, type Quadratic } from "./quadratic.ts";
import { type CandidateTerm, isMain, WIDE } from "./terms.ts";

/** What a term shows without any other candidate, by hazard. */
export interface Alone {
  z: number[];
  /** The one signal that takes most of the way from that z to the one beside all signals, if there is one. */
  explainedBy: (CandidateTerm | undefined)[];
}

/** So many terms outside the model are fitted alone. */
const FITTED_ALONE = 8;
/** A smaller z is not significant among twenty candidates. */
const SOME_SIGN = 3;

/**
 * A term's z by equation: in all hazards beside the model's other signals, and then in the `dependence` if that is
 * wanted. A z of several columns is the positive one with the same p-value. NaN where there is none.
 */
export class Evidence {
  constructor(readonly model: Model, readonly dependence: boolean) {}

  /** Good only for putting terms in order. */
  forecast(term: CandidateTerm): Promise<number[]> {
    return this.#byEquation(term, (signal) => forecastOf(this.model, signal));
  }

  /** Wald's z in a full fit. A wide term is spared that if its score test shows little. */
  async fitted(term: CandidateTerm): Promise<number[]> {
    const { model } = this;
    if ((await model.space.columns.of(term)).length > WIDE) {
      const forecast = await this.forecast(term);
      if (model.space.prior.hazards.every((hazard) => forecast[hazard] < SOME_SIGN)) return forecast;
    }
    return this.#byEquation(term, (signal) => fitOf(model, model.signals, signal));
  }

  /** For those of the terms outside the model whose forecast alone is largest, and beyond `least`. */
  async alone(terms: readonly CandidateTerm[], least: number): Promise<Map<CandidateTerm, Alone>> {
    const { model } = this;
    const { prior, columns } = model.space;
    const inHazards = model.signals.filter((signal) => !prior.isDependence(signal));
    const empty = inHazards.length > 0 && await Model.fit(model.space, [], model);
    const found = new Map<CandidateTerm, Alone>();
    if (!empty) return found;
    const outside = [];
    for (const term of terms) {
      const signal = { term, equations: prior.hazards };
      if (prior.isAdjusted(term.covariates[0]) || twinOf(prior, signal, inHazards)) continue;
      if ((await columns.of(term)).length > WIDE) continue;
      const strength = Math.max(...this.#inHazards(await forecastOf(empty, signal)).map(Math.abs));
      if (strength > least) outside.push({ signal, strength });
    }
    for (const { signal } of outside.sort((a, b) => b.strength - a.strength).slice(0, FITTED_ALONE)) {
      const z = this.#inHazards(await fitOf(empty, [], signal));
      found.set(signal.term, { z, explainedBy: await this.#explainers(signal, z) });
    }
    return found;
  }

  /** The forecasts pick a signal for each hazard, and a fit without that signal must bear it out. */
  async #explainers(signal: Signal, alone: number[]): Promise<(CandidateTerm | undefined)[]> {
    const { model } = this;
    const { prior } = model.space;
    const beside = this.#inHazards(await forecastOf(model, signal));
    const without = [];
    for (const other of model.signals.filter((one) => !prior.isDependence(one))) {
      without.push({ other, z: this.#inHazards(await Forecasts.at(model).of(signal, other)).map(Math.abs) });
    }
    const explainers = [];
    for (const hazard of prior.hazards) {
      const halfway = (Math.abs(alone[hazard]) + Math.abs(beside[hazard])) / 2;
      const [best] = without.filter(({ z }) => z[hazard] > halfway).sort((a, b) => b.z[hazard] - a.z[hazard]);
      const fitted = best && await fitOf(model, model.signals.filter((one) => one !== best.other), signal);
      explainers.push(Math.abs(this.#inHazards(fitted)[hazard]) > halfway ? best.other.term : undefined);
    }
    return explainers;
  }

  async #byEquation(term: CandidateTerm, test: (signal: Signal) => Promise<Quadratic | undefined>): Promise<number[]> {
    const { prior, dependenceScale, columns } = this.model.space;
    const varies = (await columns.of(term)).length > 0;
    const isInHazards = varies && !prior.isAdjusted(term.covariates[0]);
    const inHazards = isInHazards ? await test({ term, equations: prior.hazards }) : undefined;
    const isInDependence = varies && this.dependence && isMain(term) && !columns.isPaired(term) && dependenceScale > 0;
    return [
      ...this.#inHazards(inHazards),
      zOf(isInDependence ? await test({ term, equations: prior.dependence }) : undefined),
    ];
  }

  #inHazards(test: Quadratic | undefined): number[] {
    const { hazards, layout } = this.model.space.prior;
    return !test || layout.shared ? hazards.map(() => zOf(test)) : byEquation(test, hazards.length).map(zOf);
  }
}

function forecastOf(model: Model, signal: Signal): Promise<Quadratic | undefined> {
  return Forecasts.at(model).of(signal, twinOf(model.space.prior, signal, model.signals));
}

/** A signal beside the `others`, in place of its twin among them. */
async function fitOf(near: Model, others: readonly Signal[], signal: Signal): Promise<Quadratic | undefined> {
  const twin = twinOf(near.space.prior, signal, others);
  const isFitted = others === near.signals && twin?.term.key === signal.term.key &&
    twin.equations.length === signal.equations.length;
  if (isFitted) return near.signals.find((one) => one === twin);
  return (await Model.fit(near.space, [...others.filter((one) => one !== twin), signal], near))?.signals.at(-1);
}

function zOf(test: Quadratic | undefined): number {
  return test ? zOfChiSquare(chiSquareOf(test), test.score.length, Math.sign(test.score[0])) : NaN;
}

/** With one column it has the `sign`. With several it is the positive z of the same p-value. */
export function zOfChiSquare(chiSquare: number, df: number, sign: number): number {
  if (df === 1 || Number.isNaN(chiSquare)) return sign * Math.sqrt(chiSquare);
  return Math.abs(normalQuantileFromLog(chiSquareLogTail(chiSquare, df) - Math.LN2));
}
