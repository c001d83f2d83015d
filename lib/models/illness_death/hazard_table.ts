/** One transition's cumulative hazard at fixed times. What all subjects share is worked out once. */
import { dot } from "../../numeric/dense.ts";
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
  readonly #factors = new Map<number, Float64Array>();

  /** The columns in the event's time, which `EventTimeEffect` supplies. */
  readonly #skipped = new Set<number>();
  readonly #hazards: Float64Array;

  constructor(readonly predictor: Predictor, readonly equation: number, readonly times: Float64Array) {
    this.#hazards = new Float64Array(times.length);
    for (const { start, end } of derivedTerms(predictor.design, equation)) {
      for (let j = start; j < end; j++) this.#skipped.add(j);
    }
    for (const term of predictor.design.equations[equation].terms) {
      const { timeFactors } = kindOf(term);
      if (!timeFactors || this.#skipped.has(term.start)) continue;
      const byTime = Array.from(times, (time) => time > 0 ? timeFactors(term, time, false) : undefined);
      for (let j = term.start; j < term.end; j++) {
        this.#factors.set(j, Float64Array.from(byTime, (factors) => factors?.[j - term.start] ?? 0));
      }
    }
  }

  /** H = exp η at each time. The next call overwrites it. */
  of({ values, offset, stratum }: Subject): Float64Array {
    const { coefficients } = this.predictor.estimate;
    const span = this.predictor.spans[this.equation];
    let constant = offset + coefficients[span.intercept];
    for (let j = 0; j < values.length; j++) {
      if (!this.#factors.has(j) && !this.#skipped.has(j)) constant += values[j] * coefficients[span.covariates + j];
    }
    const ratio = Math.min(Math.exp(constant), LARGEST_HAZARD);
    const hazards = this.#hazards;
    const baseline = this.#baselineOf(stratum).hazards;
    for (let i = 0; i < hazards.length; i++) hazards[i] = ratio * baseline[i];
    for (const [j, factors] of this.#factors) {
      const effect = values[j] * coefficients[span.covariates + j];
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
    for (let j = 0; j < values.length; j++) {
      if (this.#skipped.has(j)) continue;
      const factors = this.#factors.get(j);
      gradient[span.covariates + j] += values[j] * (factors ? dot(factors, slopes) : total);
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
    const gradients = Array.from({ length: end - first }, () => new Float64Array(times.length));
    for (const [i, time] of times.entries()) {
      if (time === 0) continue;
      whole.fill(0, first);
      hazards[i] = Math.min(Math.exp(predictor.baseline(subject, time, false, whole)), LARGEST_HAZARD);
      for (let j = 0; j < gradients.length; j++) gradients[j][i] = whole[first + j];
    }
    return { hazards, gradients, first };
  }
}
