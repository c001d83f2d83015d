/** A model's curves for a group of subjects: what the group's nonparametric curves estimate if the model is right. */
import { type Entrant, startOf } from "../prediction/courses.ts";
import { LINKS } from "../likelihood/links.ts";
import { certain, chain, type Interval, type Linearised } from "../inference/delta.ts";
import { STATES } from "../prediction/integrals.ts";
import { dot } from "../numeric/dense.ts";
import { hazardBetween } from "../prediction/curves.ts";
import { MarginRows } from "../prediction/margin_rows.ts";
import type { Predictor } from "../prediction/predictor.ts";
import type { Prognosis } from "../prediction/prognosis.ts";
import type { Covariates } from "../terms/term.ts";

/**
 * The weighted mean of some subjects' survival curves, which is what their Kaplan–Meier curve estimates. The
 * interval is on the link's scale, with the covariates taken as fixed.
 */
export function meanSurvival(
  predictor: Predictor,
  margin: number,
  covariates: Covariates,
  weights: Float64Array,
  times: readonly number[],
): Interval[] {
  const { link } = predictor.design.margins[margin];
  const rows = new MarginRows(predictor, margin, covariates, weights.length);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return times.map((time) => {
    if (time === 0) return certain(1);
    const { values, slopes } = rows.survivalAt(rows.etasAt(time));
    const mean = dot(weights, values) / total;
    if (mean <= 0 || mean >= 1) return certain(mean);
    const eta = LINKS[link].eta(mean);
    const scale = 1 / total / rows.survivalAt([eta]).slopes[0];
    for (let row = 0; row < slopes.length; row++) slopes[row] *= scale * weights[row];
    const gradient = rows.gradientAt(time, slopes);
    return predictor.interval({ value: eta, gradient }, (x) => rows.survivalAt([x]).values[0]);
  });
}

/**
 * What the Kaplan–Meier curve of some periods of follow-up estimates: between each two times, the model's hazard is
 * averaged over the periods then at risk. The chance of the event is 0 at the first time.
 */
export function meanOverPeriods(
  predictor: Predictor,
  members: readonly Member[],
  stops: readonly number[],
  times: readonly number[],
): Interval[] {
  const total = predictor.constant(0);
  return times.map((time, k) => {
    const hazard = predictor.constant(0);
    let exposure = 0;
    members.forEach(({ subject, entries, weight }, i) => {
      const from = Math.max(entries[0], times[k - 1] ?? time);
      const to = Math.min(stops[i], time);
      if (to <= from) return;
      addTo(hazard, hazardBetween(predictor, subject[0], from, to), weight);
      exposure += weight * (to - from);
    });
    if (exposure > 0) addTo(total, hazard, (time - times[k - 1]) / exposure);
    return chanceInterval(predictor, chain(-Math.expm1(-total.value), [Math.exp(-total.value)], [total]));
  });
}

export type Member = Entrant & { weight: number };

/** Integrals for thousands of subjects take many seconds. This many give their mean curve to about 0.01. */
const MOST_MEMBERS = 300;

/** An even sample in the order of risk. Each stands for the weight of its neighbours. */
function sampled(predictor: Predictor, members: readonly Member[], margin: number, time: number): readonly Member[] {
  if (members.length <= MOST_MEMBERS) return members;
  const sorted = members.map((member) => ({ member, eta: predictor.evaluate(member.subject[margin], time) })).sort((
    a,
    b,
  ) => a.eta - b.eta);
  return middles(sorted.map(({ member }) => member), MOST_MEMBERS);
}

/** Cuts some members into runs, and gives the middle one of each with the weight of all. */
function middles(sorted: readonly Member[], count: number): Member[] {
  const runs = Map.groupBy(sorted, (_, i) => Math.floor(i * count / sorted.length));
  return [...runs.values()].map((run) => (
    { ...run[run.length >> 1], weight: run.reduce((sum, { weight }) => sum + weight, 0) }
  ));
}

/** In the order of the very chance that is averaged, far fewer subjects give its mean as closely. */
const RANKED_MEMBERS = 20;

function ranked(prognosis: Prognosis, members: readonly Member[], outcome: number, time: number): readonly Member[] {
  if (members.length <= RANKED_MEMBERS) return members;
  const chances = members.map((member) => prognosis.course(member, outcome, [time])[0].event.value);
  const order = [...members.keys()].sort((a, b) => chances[a] - chances[b]);
  return middles(order.map((i) => members[i]), RANKED_MEMBERS);
}

function addTo(sum: Linearised, { value, gradient }: Linearised, weight: number): void {
  sum.value += weight * value;
  for (let j = 0; j < gradient.length; j++) sum.gradient[j] += weight * gradient[j];
}

/** On the scale of the log odds. */
function chanceInterval(predictor: Predictor, chance: Linearised): Interval {
  const { value } = chance;
  if (value <= 0 || value >= 1) return certain(Math.min(1, Math.max(0, value)));
  return predictor.interval(
    chain(Math.log(value / (1 - value)), [1 / value / (1 - value)], [chance]),
    (x) => 1 / (1 + Math.exp(-x)),
  );
}

/** The mean chance of being in each of the `STATES`, at each time. */
export function meanStates(prognosis: Prognosis, group: readonly Member[], times: readonly number[]): Interval[][] {
  const { predictor } = prognosis;
  const members = sampled(predictor, group, 0, times.at(-1)!);
  const total = members.reduce((sum, { weight }) => sum + weight, 0);
  const means = STATES.map(() => times.map(() => predictor.constant(0)));
  for (const { subject, weight } of members) {
    prognosis.states(subject, times).forEach((chances, k) => {
      STATES.forEach((state, i) => addTo(means[i][k], chances[state], weight / total));
    });
  }
  return means.map((own) => own.map((mean) => chanceInterval(predictor, mean)));
}

/**
 * The chance of the event by each time. If all are followed from the first time, it is the mean of their chances. If
 * some enter later, it accumulates the rates expected among those who have entered, as the nonparametric curves do.
 */
export function meanIncidence(
  prognosis: Prognosis,
  group: readonly Member[],
  margin: number,
  times: readonly number[],
): Interval[] {
  const { predictor } = prognosis;
  const startAt = (member: Member) => startOf(predictor.design, member, margin);
  const late = group.some((member) => startAt(member) > times[0]);
  // The first to enter set the start of the curve, so none of them is left out.
  const ordered = group.toSorted((a, b) => startAt(a) - startAt(b)), first = late ? MOST_MEMBERS / 2 : 0;
  const rest = sampled(predictor, ordered.slice(first), margin, times.at(-1)!);
  const members = late
    ? [...ordered.slice(0, first), ...rest]
    : ranked(prognosis, rest, margin, times[times.length >> 1]);
  const [events, atRisk, exposure] = [0, 1, 2].map(() => times.map(() => predictor.constant(0)));
  for (const member of members) {
    const course = prognosis.course(member, margin, times);
    const start = startAt(member);
    const { weight } = member;
    times.forEach((time, k) => {
      addTo(events[k], course[k].event, weight);
      addTo(atRisk[k], course[k].atRisk, weight);
      if (!late || k === 0 || time <= start) return;
      const share = Math.min(1, (time - start) / (time - times[k - 1]));
      for (const end of [k - 1, k]) addTo(exposure[k], course[end].atRisk, weight * share / 2);
    });
  }
  const total = members.reduce((sum, { weight }) => sum + weight, 0);
  if (!late) return events.map((sum) => chanceInterval(predictor, chain(sum.value / total, [1 / total], [sum])));

  const minus = (a: Linearised, b: Linearised) => chain(a.value - b.value, [1, -1], [a, b]);
  const over = (a: Linearised, b: Linearised) =>
    chain(a.value / b.value, [1 / b.value, -a.value / b.value ** 2], [a, b]);
  const product = (a: Linearised, b: Linearised) => chain(a.value * b.value, [b.value, a.value], [a, b]);
  const chance = predictor.constant(0);
  let free = predictor.constant(1);
  return times.map((_, k) => {
    const leaving = k > 0 && minus(atRisk[k - 1], atRisk[k]);
    if (leaving && leaving.value > 0 && exposure[k].value > 0) {
      const rate = over(leaving, exposure[k]),
        stay = Math.exp(-rate.value),
        next = product(free, chain(stay, [-stay], [rate]));
      addTo(chance, product(minus(free, next), over(minus(events[k], events[k - 1]), leaving)), 1);
      free = next;
    }
    return chanceInterval(predictor, chance);
  });
}
