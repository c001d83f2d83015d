/**
 * The integrals over the time of the event, with their gradients in the coefficients.
 *
 * Time is cut into cells. The chance of leaving the first state in a cell is exact, and the event takes its share of
 * the two cumulative hazards' rise there. So the chances stay between 0 and 1 however steep a hazard is. Survival after
 * the event is taken from the cell's middle.
 */
import type { Linearised } from "../../inference/delta.ts";
import { exp, expm1 } from "../../numeric/elementary.ts";
import type { Predictor, Subject } from "../../prediction/predictor.ts";
import { EventTimeEffect } from "./event_time.ts";
import { HazardTable } from "./hazard_table.ts";
import { clockOf, DEATH_AFTER, DEATH_WITHOUT, EVENT } from "./transitions.ts";

/** The error falls with the square of this number, and is then under 1e-4. */
const CELLS = 100;

/** Crowds the points of (0, 1) at both ends, where a hazard that has just begun changes fastest. */
function graded(share: number): number {
  return share ** 3 * (10 - 15 * share + 6 * share ** 2);
}

/**
 * Values with a way back to the coefficients, which hold until the next subject's are asked for. `addGradient` takes a
 * quantity's derivative in each value, and may overwrite those.
 */
interface Sums {
  sums: Float64Array;
  addGradient(slopes: Float64Array, gradient: Float64Array): void;
}

/** The cumulative hazard of death after an event at each of some times, each at its own reading of the clock. */
class Readings {
  readonly #effect: EventTimeEffect;
  readonly #hazards: HazardTable;

  constructor(predictor: Predictor, eventTimes: Float64Array, readings: Float64Array) {
    this.#hazards = new HazardTable(predictor, DEATH_AFTER, readings);
    this.#effect = new EventTimeEffect(predictor, eventTimes, readings);
  }

  of(subject: Subject): Sums {
    const { ratios } = this.#effect;
    const sums = this.#hazards.of(subject);
    for (let i = 0; i < sums.length; i++) sums[i] *= ratios[i];
    const addGradient = (slopes: Float64Array, gradient: Float64Array) => {
      for (let i = 0; i < sums.length; i++) slopes[i] *= sums[i];
      this.#hazards.addGradient(subject, slopes, gradient);
      this.#effect.addGradient(slopes, gradient);
    };
    return { sums, addGradient };
  }
}

/** The hazard of death, summed until one time from an event at each of some earlier times. */
export class AfterEvent {
  readonly #end: Readings;
  /** A clock that restarts reads 0 at the event, where the sum is 0. */
  readonly #start?: Readings;

  constructor(predictor: Predictor, eventTimes: Float64Array, aliveAt: number) {
    const isReset = clockOf(predictor.design) === "reset";
    this.#end = new Readings(predictor, eventTimes, eventTimes.map((time) => isReset ? aliveAt - time : aliveAt));
    if (!isReset) this.#start = new Readings(predictor, eventTimes, eventTimes);
  }

  of(subject: Subject): Sums {
    const end = this.#end.of(subject);
    const start = this.#start?.of(subject);
    if (!start) return end;
    return {
      sums: end.sums.map((sum, i) => sum - start.sums[i]),
      addGradient(slopes, gradient) {
        start.addGradient(slopes.map((slope) => -slope), gradient);
        end.addGradient(slopes, gradient);
      },
    };
  }
}

/** Each cell's part of a chance, and that part's derivatives in the rises of the two hazards over the cell. */
const parts = new Float64Array(CELLS);
const inEvent = new Float64Array(CELLS + 1);
const inDeath = new Float64Array(CELLS + 1);

/** For a subject who is free of both events at `from`: the chance of the event by `to`, and of being alive at `aliveAt`. */
export class Passage {
  readonly #event: HazardTable;
  readonly #death: HazardTable;
  readonly #after?: AfterEvent;

  /** Without `aliveAt` it is the incidence of the event. */
  constructor(readonly predictor: Predictor, from: number, to: number, aliveAt?: number) {
    const timeAt = (cell: number) => from + (to - from) * graded(cell / CELLS);
    const bounds = new Float64Array(CELLS + 1).map((_, i) => timeAt(i));
    this.#event = new HazardTable(predictor, EVENT, bounds);
    this.#death = new HazardTable(predictor, DEATH_WITHOUT, bounds);
    if (aliveAt === undefined) return;
    const middles = new Float64Array(CELLS).map((_, i) => timeAt(i + 0.5));
    this.#after = new AfterEvent(predictor, middles, aliveAt);
  }

  of(subject: readonly Subject[]): Linearised {
    const event = this.#event.of(subject[EVENT]);
    const death = this.#death.of(subject[DEATH_WITHOUT]);
    const after = this.#after?.of(subject[DEATH_AFTER]);
    for (const scratch of [parts, inEvent, inDeath]) scratch.fill(0);
    let free = 1;
    for (let i = 0; i < CELLS && free > 0; i++) {
      const eventRise = event[i + 1] - event[i];
      const rise = eventRise + (death[i + 1] - death[i]);
      const leaving = -expm1(-rise);
      // (1 − e^−rise) / rise and its slope, which cancels near 0.
      const perRise = rise === 0 ? 1 : leaving / rise;
      const slope = Math.abs(rise) < 1e-5 ? rise / 3 - 0.5 : (1 - leaving - perRise) / rise;
      const weight = after ? free * exp(-after.sums[i]) : free;
      parts[i] = weight * eventRise * perRise;
      inDeath[i] = weight * eventRise * slope;
      inEvent[i] = inDeath[i] + weight * perRise;
      free *= 1 - leaving;
    }

    // A rise also lowers the parts of all later cells in proportion.
    const chance = this.predictor.constant(0);
    for (let i = CELLS - 1; i >= 0; i--) {
      inEvent[i] -= chance.value;
      inDeath[i] -= chance.value;
      chance.value += parts[i];
      // From here on it is the derivative in the hazard summed after the event.
      parts[i] *= -1;
    }
    this.#event.addGradient(subject[EVENT], slopesInEta(inEvent, event), chance.gradient);
    this.#death.addGradient(subject[DEATH_WITHOUT], slopesInEta(inDeath, death), chance.gradient);
    after?.addGradient(parts, chance.gradient);
    return chance;
  }
}

/** Turns derivatives in each cell's rise, in place, into derivatives in η = log H at each bound. */
function slopesInEta(slopes: Float64Array, hazards: Float64Array): Float64Array {
  for (let i = CELLS; i > 0; i--) slopes[i] = hazards[i] * (slopes[i - 1] - slopes[i]);
  slopes[0] *= -hazards[0];
  return slopes;
}
