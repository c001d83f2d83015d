/**
 * The prognosis under an illness-death model. The survival of death is overall survival. That of the event is the chance
 * of being alive and free of it, as nothing is said of an event that death has prevented.
 */
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { boundedInterval, chain, type Interval, type Linearised } from "../../inference/delta.ts";
import { baselineRange, hasEvents, outcomesOf } from "../../likelihood/model.ts";
import { type Course, type Entrant, isPrevented, startOf } from "../../prediction/courses.ts";
import { type State, STATES } from "../../prediction/integrals.ts";
import type { History, Request } from "../../prediction/predict_options.ts";
import { timeWarnings } from "../../prediction/prediction_warnings.ts";
import type { Predictor, Subject } from "../../prediction/predictor.ts";
import type { Prognosis, Quantities } from "../../prediction/prognosis.ts";
import { Chances } from "./chances.ts";
import { DEATH_AFTER, DEATH_WITHOUT, EVENT } from "./transitions.ts";

export class IllnessDeathPrognosis implements Prognosis {
  readonly chances: Chances;

  constructor(readonly predictor: Predictor) {
    this.chances = new Chances(predictor);
  }

  /** Whether a request reaches beyond the first event. */
  needsDeathAfter({ type, margins }: Pick<Request, "type" | "margins">): boolean {
    if (type === "states" || type === "joint" || type === "conditional") return true;
    return margins.length === 1 && margins[0] === this.predictor.design.terminal;
  }

  /** The transitions that a request rests on. */
  equationsFor(request: Pick<Request, "type" | "margins">): number[] {
    return [EVENT, DEATH_WITHOUT, ...this.needsDeathAfter(request) ? [DEATH_AFTER] : []];
  }

  /** Overall survival or that free of both events, whichever the request concerns. */
  survival(request: Request, subject: readonly Subject[], time: number): Linearised {
    return this.needsDeathAfter(request) ? this.chances.alive(subject, time) : this.chances.eventFree(subject, time);
  }

  quantities(request: Request, times: number[]): Quantities {
    const { type } = request;
    const equations = this.equationsFor(request);
    const common = {
      equations,
      warnings: (subjects: readonly Subject[][]) => this.warnings(subjects, equations, times),
    };
    if (type === "states") {
      const labels = times.flatMap((time) => STATES.map((state) => ({ time, state, most: 1 })));
      const at = (subject: Subject[]) => times.flatMap((time) => this.chances.states(subject, time));
      return { ...common, keys: ["time", "state"], labels, at };
    }
    const [, lastFitted] = outcomesOf(this.predictor.design)[request.margins[0]].range;
    const at = (subject: Subject[]) => {
      const survival = (time: number) => this.survival(request, subject, time);
      if (type === "restrictedMean") return this.chances.integrals(survival, times, lastFitted);
      return times.map((time) => type === "incidence" ? this.chances.incidence(subject, time) : survival(time));
    };
    const labels = times.map((time) => ({ time, most: type === "restrictedMean" ? time : 1 }));
    return { ...common, keys: ["time"], labels, at };
  }

  /** Of extrapolation and negative hazards. The first transition's times stand for how long the cohort was followed. */
  warnings(subjects: readonly Subject[][], equations: number[], times: number[]): Diagnostic[] {
    const read = this.predictor.design.margins.map((margin, i) => {
      if (!equations.includes(i) || !hasEvents(margin)) return [];
      const [first, last] = baselineRange(margin.baseline);
      return i === equations[0] ? times : times.map((time) => Math.min(Math.max(time, first), last));
    });
    return timeWarnings(this.predictor, subjects, read);
  }

  course(entrant: Entrant, outcome: number, times: readonly number[]): Course[] {
    const { design } = this.predictor;
    const { subject, entries } = entrant;
    const start = startOf(design, entrant, outcome);
    const later = times.map((time) => Math.max(time, start));
    if (isPrevented(design, outcome)) {
      return later.map((time) => ({
        atRisk: this.chances.eventFree(subject, time, start),
        event: this.chances.incidence(subject, time, start),
      }));
    }
    // Where only death has an entry, the subject may have had the event before it.
    const fact = { side: "after" as const, time: entries[1 - outcome] };
    return this.chances.aliveGiven(subject, fact, start, later).map((atRisk) => (
      { atRisk, event: chain(1 - atRisk.value, [-1], [atRisk]) }
    ));
  }

  states(subject: readonly Subject[], times: readonly number[]): Record<State, Linearised>[] {
    return times.map((time) => {
      const [eventFree, afterEvent, dead] = this.chances.states(subject, time);
      return { eventFree, afterEvent, dead };
    });
  }

  survivalGiven(subject: readonly Subject[], _outcome: number, history: History, times: readonly number[]): Interval[] {
    return this.chances.aliveGiven(subject, history.other, history.aliveAt, times).map((chance) =>
      boundedInterval(chance.value, this.predictor.halfWidth(chance))
    );
  }
}
