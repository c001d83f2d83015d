/** What the three hazards imply for one subject. `subject` holds its covariates in each transition. */
import { chain, type Linearised } from "../../inference/delta.ts";
import { smallVector } from "../../numeric/dense.ts";
import { gaussLegendre } from "../../numeric/quadrature.ts";
import type { Event } from "../../prediction/joint.ts";
import type { Predictor, Subject } from "../../prediction/predictor.ts";
import { AfterEvent, Passage } from "./passage.ts";
import { DEATH_AFTER, DEATH_WITHOUT, EVENT } from "./transitions.ts";

/** A passage takes about 100 kB. Subjects who enter at times of their own would each leave some behind. */
const MOST_PASSAGES = 500;
/** A restricted mean is summed over panels of this many Gauss-Legendre points, each ending at most twice as late as it begins. */
const POINTS = 3;
const PANEL_RATIO = 2;
/** The first panel ends this many times earlier than the first time asked for, or than the last fitted time. */
const FIRST_PANEL = 256;

export class Chances {
  readonly #passages = new Map<string, Passage>();

  constructor(readonly predictor: Predictor) {}

  /** Of neither event by `time`, for a subject who is free of both at `from`. */
  eventFree(subject: readonly Subject[], time: number, from: number = 0): Linearised {
    const { predictor } = this;
    const sum = { value: 0, gradient: smallVector(predictor.estimate.coefficients.length) };
    const addHazard = (own: Subject, at: number, sign: number) => {
      if (at === 0) return;
      const hazard = sign * Math.exp(predictor.evaluate(own, at));
      sum.value += hazard;
      predictor.evaluate(own, at, false, sum.gradient, hazard);
    };
    for (const own of [subject[EVENT], subject[DEATH_WITHOUT]]) {
      addHazard(own, time, 1);
      addHazard(own, from, -1);
    }
    return survivalFrom(sum);
  }

  /** Of the event by `time`, likewise. */
  incidence(subject: readonly Subject[], time: number, from: number = 0): Linearised {
    return this.#passage(subject, from, time);
  }

  /** Of being alive at `time` after the event, likewise. */
  afterEvent(subject: readonly Subject[], time: number, from: number = 0): Linearised {
    return this.#passage(subject, from, time, time);
  }

  /** Of being alive at `time`, likewise. */
  alive(subject: readonly Subject[], time: number, from: number = 0): Linearised {
    const states = [this.eventFree(subject, time, from), this.afterEvent(subject, time, from)];
    return chain(states[0].value + states[1].value, [1, 1], states);
  }

  /** Of being free of both events, alive after the event, and dead. */
  states(subject: readonly Subject[], time: number): [Linearised, Linearised, Linearised] {
    const free = this.eventFree(subject, time);
    const after = this.afterEvent(subject, time);
    return [free, after, chain(1 - free.value - after.value, [-1, -1], [free, after])];
  }

  /** Of being alive at each time, given one fact about the event and that the subject was alive at `aliveAt`. */
  aliveGiven(subject: readonly Subject[], fact: Event, aliveAt: number, times: readonly number[]): Linearised[] {
    const later = times.map((time) => Math.max(time, aliveAt));
    if (fact.side === "at") {
      const [known, ...sums] = [aliveAt, ...later].map((time) => this.hazardAfter(subject, fact.time, time));
      return sums.map((sum) => survivalFrom(chain(sum.value - known.value, [1, -1], [sum, known])));
    }
    const [known, ...chances] = [aliveAt, ...later].map((time) =>
      fact.side === "before" ? this.#passage(subject, 0, fact.time, time) : this.alive(subject, time, fact.time)
    );
    return chances.map((chance) => {
      const ratio = chance.value / known.value;
      return chain(ratio, [1 / known.value, -ratio / known.value], [chance, known]);
    });
  }

  /** The integral of a chance from 0 to each time. */
  integrals(chanceAt: (time: number) => Linearised, times: readonly number[], lastFitted: number): Linearised[] {
    const { nodes, weights } = gaussLegendre(POINTS);
    const totals = new Map([[0, this.predictor.constant(0)]]);
    let total = totals.get(0)!;
    let reached = 0;
    for (const time of times.toSorted((a, b) => a - b)) {
      while (reached < time) {
        const end = Math.min(time, reached * PANEL_RATIO || Math.min(time, lastFitted) / FIRST_PANEL);
        const width = end - reached;
        const chances = Array.from(nodes, (node) => chanceAt(reached + width * node));
        const area = chances.reduce((sum, { value }, i) => sum + width * weights[i] * value, 0);
        total = chain(total.value + area, [1, ...weights.map((weight) => width * weight)], [total, ...chances]);
        reached = end;
      }
      totals.set(time, total);
    }
    return times.map((time) => totals.get(time)!);
  }

  #passage(subject: readonly Subject[], from: number, to: number, aliveAt?: number): Linearised {
    if (to <= from) return this.predictor.constant(0);
    const key = `${from} ${to} ${aliveAt}`;
    if (!this.#passages.has(key)) {
      if (this.#passages.size === MOST_PASSAGES) this.#passages.clear();
      this.#passages.set(key, new Passage(this.predictor, from, to, aliveAt));
    }
    return this.#passages.get(key)!.of(subject);
  }

  /** The hazard of death, summed from the event until `time`. */
  hazardAfter(subject: readonly Subject[], eventTime: number, time: number): Linearised {
    const after = new AfterEvent(this.predictor, Float64Array.of(eventTime), time);
    const { sums, addGradient } = after.of(subject[DEATH_AFTER]);
    const sum = this.predictor.constant(sums[0]);
    addGradient(Float64Array.of(1), sum.gradient);
    return sum;
  }
}

/** exp(−H). Where H has overflowed, so has its gradient. */
function survivalFrom(sum: Linearised): Linearised {
  const survival = Math.exp(-sum.value);
  return survival > 0 ? chain(survival, [-survival], [sum]) : { value: 0, gradient: sum.gradient.map(() => 0) };
}
