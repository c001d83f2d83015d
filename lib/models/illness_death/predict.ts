/** Predictions for rows of new data under an illness-death model. All times count from 0, whatever the clock. */
import type { Table } from "../../columns/table.ts";
import { argument, callable, message, option } from "../../diagnostics/message.ts";
import type { Fitted } from "../../fit/fitted.ts";
import { boundedInterval, certain, chain, type Interval, type Linearised } from "../../inference/delta.ts";
import { InputError } from "../../input_error.ts";
import { outcomesOf } from "../../likelihood/model.ts";
import { checkInteger } from "../../options.ts";
import * as curves from "../../prediction/curves.ts";
import { checkHasRows, gridFor, type Prediction, smoothTerms, subjectsIn, timesFor } from "../../prediction/predict.ts";
import {
  checkHistory,
  checkPrediction,
  checkTimePairs,
  type PredictOptions,
  type Request,
} from "../../prediction/predict_options.ts";
import { Predictor, type Subject } from "../../prediction/predictor.ts";
import { IllnessDeathPrognosis } from "./prognosis.ts";
import { clockOf, DEATH_AFTER, EVENT } from "./transitions.ts";

/** What to work out for each subject. */
interface Plan {
  keys: string[];
  equations: number[];
  /** Those that are read, on the clock of the first of the equations. */
  times: number[];
  at(subject: Subject[]): Interval[];
}

export function predictIllnessDeath({ design, estimate }: Fitted, table: Table, options: PredictOptions): Prediction {
  const isHazard = options?.type === "hazard" || options?.type === "cumulativeHazard";
  const { equation, given, ...others } = isHazard ? options : {} as PredictOptions;
  const request = checkPrediction(isHazard ? others : options, design);
  const prognosis = new IllnessDeathPrognosis(new Predictor(design, estimate, request.level));
  checkHasRows(table);
  if (request.type === "terms") return smoothTerms(prognosis.predictor, table);
  const { keys, equations, times, at } = isHazard
    ? hazardPlan(prognosis, request, { equation, given, margin: others.margin })
    : planFor(prognosis, request);
  const { subjects, warnings } = subjectsIn(design, table, equations);
  return {
    keys,
    records: subjects.flatMap((subject, row) => at(subject).map((one) => ({ row, ...one }))),
    warnings: [...prognosis.warnings(subjects, equations, times), ...warnings],
  };
}

function planFor(prognosis: IllnessDeathPrognosis, request: Request): Plan {
  const { predictor, chances } = prognosis;
  const { design } = predictor;
  const equations = prognosis.equationsFor(request);
  const bounded = (one: Linearised, most?: number) => boundedInterval(one.value, predictor.halfWidth(one), most);
  switch (request.type) {
    case "theta":
    case "tau":
      throw new InputError(
        message`An illness-death model has no copula, so it has no ${request.type}. Use ${callable("fitCopula")} for
          that. Type "conditional" shows what the event means for survival.`,
      );
    case "quantile": {
      const [first, last] = outcomesOf(design)[request.margins[0]].range;
      const at = (subject: Subject[]) =>
        request.probabilities.map((probability) => {
          const etaAt = (time: number) => logOf(minusLog(prognosis.survival(request, subject, time)));
          const time = curves.timeToReach(predictor, etaAt, Math.log(-Math.log1p(-probability)), last);
          return { probability, extrapolated: time.estimate < first || time.estimate > last, ...time };
        });
      return { keys: ["probability", "extrapolated"], equations, times: [], at };
    }
    case "joint": {
      const terminal = design.terminal!;
      const pairs = checkTimePairs(request.times ?? gridFor(design, terminal), "times");
      const at = (subject: Subject[]) =>
        pairs.map((pair) => {
          const freeUntil = pair[1 - terminal];
          const free = chances.eventFree(subject, freeUntil);
          const alive = chances.alive(subject, Math.max(...pair), freeUntil);
          const both = chain(free.value * alive.value, [alive.value, free.value], [free, alive]);
          return { time1: pair[0], time2: pair[1], ...bounded(both) };
        });
      return { keys: ["time1", "time2"], equations, times: pairs.flat(), at };
    }
    case "conditional": {
      const times = timesFor(design, request);
      const history = checkHistory(request.given, design);
      const at = (subject: Subject[]) =>
        prognosis.survivalGiven(subject, design.terminal!, history, times).map((one, k) => ({
          time: times[k],
          ...one,
        }));
      return { keys: ["time"], equations, times: [history.other.time, history.aliveAt, ...times], at };
    }
    default: {
      const times = timesFor(design, request);
      const { keys, labels, at } = prognosis.quantities(request, times);
      const intervals = (subject: Subject[]) =>
        at(subject).map((one, k) => ({ ...labels[k], ...bounded(one, labels[k].most) }));
      return { keys, equations, times, at: intervals };
    }
  }
}

/** The hazard of one transition. By `margin`, it is that of the event among those free of it, or of death among the living. */
function hazardPlan(
  prognosis: IllnessDeathPrognosis,
  request: Request,
  { equation, given, margin }: Pick<PredictOptions, "equation" | "given" | "margin">,
): Plan {
  const { predictor, chances } = prognosis;
  const { design } = predictor;
  if (equation !== undefined && margin !== undefined) {
    throw new InputError(message`Give either ${option("margin")} or ${option("equation")}, not both.`);
  }
  const isOverall = equation === undefined && prognosis.needsDeathAfter(request);
  const transition = equation === undefined ? EVENT : checkInteger(equation, "equation", 1, 3) - 1;
  const history = given === undefined ? undefined : checkHistory(given, design);
  if (transition === DEATH_AFTER ? history?.other.side !== "at" || given!.aliveAt !== undefined : history) {
    throw new InputError(
      message`The hazard of the third transition, and no other, needs the time of the event alone in
        ${argument("given")}: ${option("given.failedAt")}.`,
    );
  }
  const type = request.type as "hazard" | "cumulativeHazard";
  const start = history?.other.time ?? 0;
  const asked = timesFor(design, request);
  const times = request.times === undefined ? asked.filter((time) => time > start) : asked;
  if (times.some((time) => start > 0 && time <= start)) {
    throw new InputError(message`${argument("times")} count from time 0, and must be after the event at ${start}.`);
  }
  const intervalAt = (subject: Subject[], time: number) => {
    if (!isOverall && !history) return curves[type](predictor, subject[transition], time);
    const summed = (until: number) =>
      history ? chances.hazardAfter(subject, start, until) : minusLog(chances.alive(subject, until));
    const value = type === "hazard" ? slopeOf(summed, time, time - start) : summed(time);
    return value.value > 0 ? predictor.interval(logOf(value), Math.exp) : certain(value.value);
  };
  return {
    keys: ["time"],
    equations: isOverall ? prognosis.equationsFor(request) : [transition],
    times: clockOf(design) === "reset" ? times.map((time) => time - start) : times,
    at: (subject) => times.map((time) => ({ time, ...intervalAt(subject, time) })),
  };
}

/** A central difference over this share of the time elapsed has an error near its square. */
const STEP = 1e-4;

function slopeOf(at: (time: number) => Linearised, time: number, elapsed: number): Linearised {
  const step = STEP * elapsed;
  const ends = [at(time + step), at(time - step)];
  return chain((ends[0].value - ends[1].value) / (2 * step), [0.5 / step, -0.5 / step], ends);
}

function logOf(quantity: Linearised): Linearised {
  const isInside = quantity.value > 0 && quantity.value < Infinity;
  return chain(Math.log(Math.max(quantity.value, 0)), [isInside ? 1 / quantity.value : 0], [
    isInside ? quantity : { ...quantity, gradient: quantity.gradient.map(() => 0) },
  ]);
}

function minusLog(chance: Linearised): Linearised {
  const log = logOf(chance);
  return chain(Math.max(-log.value, 0), [-1], [log]);
}
