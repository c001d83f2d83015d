/** The joint search as a whole: rounds of choosing the copula, links and smoothing, and of searching under them. */
import { copulaFor } from "../../copula/copulas.ts";
import { callable, message, option } from "../../diagnostics/message.ts";
import { optimise } from "../../fit/optimum.ts";
import { InputError } from "../../input_error.ts";
import { formulate } from "../../likelihood/formulation.ts";
import { type Problem, withColumns } from "../../likelihood/problem.ts";
import { dot, moments } from "../../numeric/dense.ts";
import { isEvent } from "../../outcome/times.ts";
import type { Candidates } from "../candidates.ts";
import { chooseCopulaAndLinks, type CopulaAndLinks, type Open, withChoice } from "../core/copula_choice.ts";
import { columnsOfSignals, keyOf, Model } from "./model.ts";
import { type Pass, Pool } from "./pool.ts";
import { explainSignals, type Explanations } from "./posterior.ts";
import { isDependence, Prior, type Signal } from "./prior.ts";
import { mostProbable } from "./search.ts";
import { TermColumns } from "./terms.ts";

export interface JointSearch {
  /** The model without candidates. */
  problem: Problem;
  candidates: Candidates;
  open: Open;
  dependence: boolean;
  nonlinear: boolean;
  /** The signals to start from. Default: none. */
  start?: readonly Signal[];
  pass: Pass;
  /** Awaited between fits, with the round, counting from 1. It may throw to stop the search. */
  pause(round: number): Promise<void>;
}

export interface Findings extends CopulaAndLinks {
  /** The most probable model. */
  model: Model;
  /** First those of the model's signals, in their order. */
  signals: Explanations[];
  pool: Pool;
  /** Over the rows, under that model. */
  kendallTau: number;
  /** False if the rounds ran out. */
  settled: boolean;
}

/** Two or three rounds are usual. Many strong signals among streamed candidates take one for each full pass. */
const MOST_ROUNDS = 20;

/** The mean number of events per margin. */
export function meanEvents({ margins }: Problem): number {
  return margins.reduce((sum, { times }) => sum + times.status.filter(isEvent).length, 0) / margins.length;
}

/**
 * A round holds the copula, links and smoothing, and finds the most probable model. The next chooses those anew for
 * that model: covariates that are left out distort all three. It ends when a round finds a model that they were chosen for.
 */
export async function searchJointly(search: JointSearch): Promise<Findings> {
  const { problem: given, candidates, open, dependence } = search;
  const columns = new TermColumns(candidates), pool = new Pool(columns, search, search.pass);
  const prior = new Prior(candidates.count, meanEvents(given), given.shared !== undefined), seen = new Set<string>();
  const keyOfAll = (signals: readonly Signal[]) => signals.map(keyOf).sort().join("; ");
  let signals = search.start ?? [];
  let choice: CopulaAndLinks = { copula: given.dependence!.copula, links: given.margins.map(({ link }) => link) };

  for (let round = 1;; round++) {
    const pause = () => search.pause(round);
    if (round > 1) {
      const added = await columnsOfSignals({ columns, dependenceScale: 1, shared: false }, signals);
      choice = await chooseCopulaAndLinks(
        withColumns(withChoice(given, choice), added.flat()),
        open,
        pause,
        choice.contenders,
      );
      // A choice without any signal is no guide to a model with some.
      if (signals.length === 0) choice.contenders = undefined;
    }
    if (round > 1 || (!open.copula && !open.margins)) seen.add(keyOfAll(signals));
    let model = await startingModel(withChoice(given, choice), prior, columns, signals);
    await pool.grow(model);
    const scope = { termsFor: (model: Model) => pool.termsFor(model), dependence, pause };
    for (;;) {
      model = await mostProbable(model, scope);
      const settled = seen.has(keyOfAll(signals = model.signals));
      if (!settled && round < MOST_ROUNDS) break;
      const explained = await explainSignals(model, scope);
      if ("better" in explained) model = explained.better;
      else {
        const eta = moments(model.likelihood.pass.inputs[2]).mean;
        return {
          ...choice,
          model,
          signals: explained,
          pool,
          settled,
          kendallTau: copulaFor(choice.copula).kendallTau(eta),
        };
      }
    }
  }
}

/** The model with these signals and its own smoothing. If that cannot be fitted, the model with fewer. */
async function startingModel(
  problem: Problem,
  prior: Prior,
  columns: TermColumns,
  signals: readonly Signal[],
): Promise<Model> {
  const { shared } = prior, base = formulate(problem, true).likelihood;
  const inMargins = signals.filter((signal) => !isDependence(signal));
  // The two likelihoods have the same penalties, so the base takes the λ that is chosen here.
  const whole = base.extended((await columnsOfSignals({ columns, dependenceScale: 1, shared }, inMargins)).flat());
  const { point } = optimise(problem, whole), [first, second, third] = whole.pass.score.map((own) => dot(own, own));
  // Under independence, or at a copula's limit, the rows say nothing of the dependence.
  const ratio = (first + second) / 2 / third, dependenceScale = ratio < 1e6 ? Math.sqrt(ratio) : 0;
  const space = { base, prior, columns, dependenceScale, shared }, model = await Model.fit(space, inMargins, point);
  if (model) {
    return (dependenceScale > 0 && signals.length > inMargins.length && await Model.fit(space, signals, model)) ||
      model;
  }
  if (signals.length > 0) return startingModel(problem, prior, columns, []);
  throw new InputError(
    message`The model without candidates has no best fit, so no candidate can be judged. Fit it with
      ${callable("fitCopula")} to see why. The usual causes are two outcomes that are the same event, and too many terms
      in ${option("adjust")}.`,
  );
}
