/** One transition's cumulative hazard at fixed times. What all subjects share is worked out once. */
import { dot, range, smallVector } from "../../numeric/dense.ts";
import type { Predictor, Subject } from "../../prediction/predictor.ts";
import { kindOf } from "../../terms/kinds.ts";
import { derivedTerms } from "./event_time.ts";

/** Far beyond the fitted times a cumulative hazard overflows. Nobody outlives this one, and sums of it are finite. */
const LARGEST_HAZARD = 1e100;

/** A stratum's baseline at each time. */
interface TabulatedBaseline {
  /** exp of the baseline; 0 at time 0. */
  hazards: Float64Array;
  /** For each coefficient from `first` on, the baseline's derivative at each time. */
  gradients: Float64Array[];
  first: number;
}

export class HazardTable {
  readonly #baselines: TabulatedBaseline[] = [];
  /** For each column whose effect varies with time: what multiplies it at each time. */
  readonly #varying: { column: number; factors: Float64Array }[] = [];
  /** The other columns, but for those in the event's time, which `EventTimeEffect` supplies. */
  readonly #steady: number[] = [];
  readonly #hazards: Float64Array;

  constructor(readonly predictor: Predictor, readonly equation: number, readonly times: Float64Array) {
    this.#hazards = new Float64Array(times.length);
    const derived = derivedTerms(predictor.design, equation);
    for (const term of predictor.design.equations[equation].terms) {
      if (derived.includes(term)) continue;
      const { timeFactors } = kindOf(term);
      const byTime = timeFactors && Array.from(times, (time) => time > 0 ? timeFactors(term, time, false) : undefined);
      for (let column = term.start; column < term.end; column++) {
        if (!byTime) this.#steady.push(column);
        else this.#varying.push({ column, factors: times.map((_, i) => byTime[i]?.[column - term.start] ?? 0) });
      }
    }
  }

  /** H = exp η at each time. The next call overwrites it. */
  of({ values, offset, stratum }: Subject): Float64Array {
    const { coefficients } = this.predictor.estimate;
    const span = this.predictor.spans[this.equation];
    let constant = offset + coefficients[span.intercept];
    for (const column of this.#steady) constant += values[column] * coefficients[span.covariates + column];
    const ratio = Math.min(Math.exp(constant), LARGEST_HAZARD);
    const hazards = this.#hazards;
    const baseline = this.#baselineOf(stratum).hazards;
    for (let i = 0; i < hazards.length; i++) hazards[i] = ratio * baseline[i];
    for (const { column, factors } of this.#varying) {
      const effect = values[column] * coefficients[span.covariates + column];
      for (let i = 0; i < hazards.length; i++) hazards[i] *= Math.exp(effect * factors[i]);
    }
    return hazards;
  }

  /** Adds the gradient of a quantity whose derivative in η at each time is `slopes`. */
  addGradient({ values, stratum }: Subject, slopes: Float64Array, gradient: Float64Array): void {
    const span = this.predictor.spans[this.equation];
    const { gradients, first } = this.#baselineOf(stratum);
    for (let j = 0; j < gradients.length; j++) gradient[first + j] += dot(gradients[j], slopes);
    let total = 0;
    for (let i = 0; i < slopes.length; i++) total += slopes[i];
    gradient[span.intercept] += total;
    for (const column of this.#steady) gradient[span.covariates + column] += values[column] * total;
    for (const { column, factors } of this.#varying) {
      gradient[span.covariates + column] += values[column] * dot(factors, slopes);
    }
  }

  #baselineOf(stratum: number): TabulatedBaseline {
    this.#baselines[stratum] ??= this.#tabulate(stratum);
    return this.#baselines[stratum];
  }

  #tabulate(stratum: number): TabulatedBaseline {
    const { predictor, equation, times } = this;
    const { size } = predictor.design.margins[equation].baseline;
    const end = predictor.spans[equation].baseline + (stratum + 1) * size - 1;
    // The first stratum's level is the intercept.
    const first = end - size + Number(stratum === 0);
    const subject = { equation, stratum, values: [], offset: 0 };
    const whole = new Float64Array(end);
    const hazards = new Float64Array(times.length);
    const gradients = range(first, end).map(() => smallVector(times.length));
    for (let i = 0; i < times.length; i++) {
      if (times[i] === 0) continue;
      whole.fill(0, first);
      hazards[i] = Math.min(Math.exp(predictor.baseline(subject, times[i], false, whole)), LARGEST_HAZARD);
      for (let j = 0; j < gradients.length; j++) gradients[j][i] = whole[first + j];
    }
    return { hazards, gradients, first };
  }
}
