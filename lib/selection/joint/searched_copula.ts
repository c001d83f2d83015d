/** Two margins and a copula, as the joint search sees them. */
import { copulaFor } from "../../copula/copulas.ts";
import { callable, message, option } from "../../diagnostics/message.ts";
import { optimise } from "../../fit/optimum.ts";
import { InputError } from "../../input_error.ts";
import { formulate } from "../../likelihood/formulation.ts";
import { type Problem, withColumns } from "../../likelihood/problem.ts";
import { dot, moments } from "../../numeric/dense.ts";
import { isEvent } from "../../outcome/times.ts";
import { chooseCopulaAndLinks, type CopulaAndLinks, type Open, withChoice } from "../core/copula_choice.ts";
import type { Model } from "./model.ts";
import { type Base, type SearchedModel, withRidgedColumns } from "./searched_model.ts";

/** If the rows tell this many times more of a margin than of the dependence, the copula is at a limit. */
const UNINFORMED = 1e6;

/** `given` is the model without candidates. */
export function searchedCopula(given: Problem, open: Open): SearchedModel<CopulaAndLinks> {
  const { margins } = given;
  const events = margins.reduce((sum, { times }) => sum + times.status.filter(isEvent).length, 0);
  return {
    layout: { hazards: margins.length, shared: given.shared !== undefined },
    events: events / margins.length,
    first: { copula: given.dependence!.copula, links: margins.map(({ link }) => link) },
    isOpen: open.copula || open.margins,

    async choose(last, columns, pause) {
      const problem = withColumns(withChoice(given, last), columns);
      const choice = await chooseCopulaAndLinks(problem, open, pause, last.contenders);
      // A choice without any signal is no guide to a model with some.
      return columns.length > 0 ? choice : { ...choice, contenders: undefined };
    },

    smooth(choice, columns) {
      const problem = withChoice(given, choice);
      const { likelihood } = formulate(problem, true);
      // The two likelihoods have the same penalties, so the base takes the λ that is chosen here.
      const whole = likelihood.extended(columns);
      const { point } = optimise(problem, whole);
      const [first, second, dependence] = whole.pass.score.map((own) => dot(own, own));
      const ratio = (first + second) / 2 / dependence;
      const { copula, links } = likelihood.sample;
      const base: Base = {
        size: likelihood.size,
        name: [copula?.code, ...links].join("; "),
        with: (added, ridge) => withRidgedColumns(likelihood, added, ridge),
      };
      return { base, point, dependenceScale: ratio < UNINFORMED ? Math.sqrt(ratio) : 0 };
    },

    unfittable: () =>
      new InputError(
        message`The model without candidates has no best fit, so no candidate can be judged. Fit it with
          ${callable("fitCopula")} to see why. The usual causes are two outcomes that are the same event, and too many
          terms in ${option("adjust")}.`,
      ),
  };
}

/** Kendall's τ at the rows' mean predictor of the dependence. */
export function kendallTauOf({ copula }: CopulaAndLinks, { maximum, space }: Model): number {
  return copulaFor(copula).kendallTau(moments(maximum.likelihood.pass.inputs[space.prior.layout.hazards]).mean);
}
