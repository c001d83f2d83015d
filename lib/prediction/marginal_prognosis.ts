/** The prognosis under a model whose margins are its outcomes: one alone, or two joined by a copula. */
import { chain, type Interval, type Linearised } from "../inference/delta.ts";
import { DEPENDENCE, type Problem } from "../likelihood/problem.ts";
import { type Course, type Entrant, isPrevented, startOf } from "./courses.ts";
import { incidence, restrictedMean, type State, stateProbability, STATES } from "./integrals.ts";
import { after, jointProbability, pairOf, probabilityOf } from "./joint.ts";
import { MarginRows } from "./margin_rows.ts";
import type { History, Request } from "./predict_options.ts";
import { latentWarnings, timeWarnings } from "./prediction_warnings.ts";
import type { Predictor, Subject } from "./predictor.ts";
import type { Prognosis, Quantities, Risks } from "./prognosis.ts";

export class MarginalPrognosis implements Prognosis {
  constructor(readonly predictor: Predictor) {}

  quantities(request: Request, times: number[]): Quantities {
    const { predictor } = this;
    const { type, margins } = request;
    const read = timesByMargin(request, times);
    const common = {
      equations: equationsFor(request),
      warnings: (subjects: readonly Subject[][]) => [
        ...latentWarnings(predictor.design, request, read),
        ...timeWarnings(predictor, subjects, read),
      ],
    };
    if (type === "states") {
      const labels = times.flatMap((time) => STATES.map((state) => ({ time, state, most: 1 })));
      const at = (subject: Subject[]) =>
        this.states(subject, times).flatMap((own) => STATES.map((state) => own[state]));
      return { ...common, keys: ["time", "state"], labels, at };
    }
    const at = (subject: Subject[]) => {
      const survival = (time: number) => probabilityOf(predictor, subject, pairOf(margins[0], after(time)));
      if (type === "survival") return times.map(survival);
      if (type === "incidence" && margins.length === 1) {
        return times.map(survival).map((free) => chain(1 - free.value, [-1], [free]));
      }
      if (type === "incidence") return incidence(predictor, subject, times);
      return restrictedMean(predictor, subject, margins.length === 1 ? margins[0] : "both", times);
    };
    const labels = times.map((time) => ({ time, most: type === "restrictedMean" ? time : 1 }));
    return { ...common, keys: ["time"], labels, at };
  }

  course(entrant: Entrant, outcome: number, times: readonly number[]): Course[] {
    const { design } = this.predictor;
    const start = startOf(design, entrant, outcome);
    const all = [start, ...times.map((time) => Math.max(time, start))];
    const [first, ...rest] = isPrevented(design, outcome)
      ? this.#competing(entrant, all)
      : this.#alone(entrant, outcome, all);
    const given = first.atRisk.value;
    return rest.map(({ atRisk, event }) => {
      const staying = atRisk.value / given;
      const failing = (event.value - first.event.value) / given;
      return {
        atRisk: chain(staying, [1 / given, -staying / given], [atRisk, first.atRisk]),
        event: chain(failing, [1 / given, -1 / given, -failing / given], [event, first.event, first.atRisk]),
      };
    });
  }

  risks(problem: Problem, outcome: number, times: readonly number[]): Risks | undefined {
    const { covariates, times: { status, entry } } = problem.margins[outcome];
    const hasOtherEntry = problem.margins[1 - outcome]?.times.entry?.some((time) => time > 0);
    if (isPrevented(this.predictor.design, outcome) || hasOtherEntry) return;
    const rows = new MarginRows(this.predictor, outcome, covariates, status.length);
    const survivals = times.map((time) => rows.survivalAt(rows.etasAt(time)).values);
    const fromZero = survivals.map((own) => own.map((survival) => 1 - survival));
    if (!entry) return { fromZero, fromEntry: fromZero };
    const given = entry.map((time, row) => Math.exp(rows.logSurvival(row, time)));
    const fromEntry = survivals.map((own, k) =>
      own.map((survival, row) => entry[row] < times[k] ? 1 - survival / given[row] : 0)
    );
    return { fromZero, fromEntry };
  }

  #competing({ subject }: Entrant, times: number[]): Course[] {
    return incidence(this.predictor, subject, times).map((event, i) => ({
      atRisk: stateProbability(this.predictor, subject, "eventFree", times[i]),
      event,
    }));
  }

  /** The joint survival to each time and to the other outcome's entry. The event's chance is right up to a constant. */
  #alone({ subject, entries }: Entrant, margin: number, times: number[]): Course[] {
    const otherEntry = after(entries[1 - margin] ?? 0);
    return times.map((time) => {
      const atRisk = probabilityOf(this.predictor, subject, pairOf(margin, after(time), otherEntry));
      return { atRisk, event: chain(-atRisk.value, [-1], [atRisk]) };
    });
  }

  states(subject: readonly Subject[], times: readonly number[]): Record<State, Linearised>[] {
    return times.map((time) => ({
      eventFree: stateProbability(this.predictor, subject, "eventFree", time),
      afterEvent: stateProbability(this.predictor, subject, "afterEvent", time),
      dead: stateProbability(this.predictor, subject, "dead", time),
    }));
  }

  survivalGiven(subject: readonly Subject[], outcome: number, history: History, times: readonly number[]): Interval[] {
    const beyond = (time: number) => pairOf(outcome, after(Math.max(time, history.aliveAt)), history.other);
    return times.map((time) => jointProbability(this.predictor, subject, beyond(time), beyond(0)));
  }
}

/** The equations that a prediction of one or both times rests on. */
export function equationsFor({ margins }: Request): number[] {
  return margins.length === 1 ? margins : [0, 1, DEPENDENCE];
}

/** The times at which each margin is read. */
export function timesByMargin({ margins }: Request, times: number[]): number[][] {
  return [0, 1].map((margin) => margins.includes(margin) ? times : []);
}
