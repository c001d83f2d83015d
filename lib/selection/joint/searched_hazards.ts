/** Hazards that no copula joins, as the joint search sees them: the transitions of an illness-death model, or one time. */
import { callable, message, option } from "../../diagnostics/message.ts";
import { fitProblem } from "../../fit/estimation.ts";
import { criteriaOf } from "../../fit/fitted.ts";
import { optimise } from "../../fit/optimum.ts";
import { InputError } from "../../input_error.ts";
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import { formulate } from "../../likelihood/formulation.ts";
import { partsOf, type ProblemPart } from "../../likelihood/parts.ts";
import { type LinkCode, type Problem, withColumns, withLinks } from "../../likelihood/problem.ts";
import { eventsToEstimate } from "../../models/illness_death/transition_terms.ts";
import { isEvent } from "../../outcome/times.ts";
import { LINKS } from "../core/copula_choice.ts";
import { columnIn, type HazardPart, parameterPlaces, PartsLikelihood } from "./parts_likelihood.ts";
import { type Base, type SearchedModel, withRidgedColumns } from "./searched_model.ts";

export interface SearchedHazards extends SearchedModel<LinkCode> {
  /** The model's equation for each hazard of the search. One with too few events for any covariate is not searched. */
  equations: number[];
}

/** `given` is the model without candidates. With `isOpen` it has one hazard, whose link is chosen by AIC. */
export function searchedHazards(given: Problem, isOpen: boolean): SearchedHazards {
  const rows = given.margins[0].times.status.length;
  const searched = partsOf(given).filter((part) => eventsOf(part) >= eventsToEstimate(1));
  if (searched.length === 0) {
    throw new InputError(`Selecting covariates needs at least ${eventsToEstimate(1)} events of one kind.`);
  }
  const events = searched.reduce((sum, part) => sum + eventsOf(part), 0) / searched.length;

  // The prior gives the size of effects in standard errors, and this scale makes those alike in all hazards. Without it,
  // a hazard with few events could not speak against an effect, and would take over the covariates of the others.
  const partsUnder = (link: LinkCode): (HazardPart & { problem: Problem })[] =>
    searched.map((part) => {
      const problem = withLinks(part.problem, [link]);
      const { likelihood } = formulate(problem, true);
      return { problem, likelihood, rows: Int32Array.from(part.rows), scale: Math.sqrt(events / eventsOf(part)) };
    });

  return {
    layout: { hazards: searched.length, shared: false },
    equations: searched.map(({ equations }) => equations[0]),
    events,
    first: given.margins[0].link,
    isOpen,
    choose: (last, columns) => Promise.resolve(isOpen ? linkByAic(withColumns(given, columns), last) : last),

    smooth(link, columns) {
      const parts = partsUnder(link);
      const size = parts.reduce((sum, { likelihood }) => sum + likelihood.size, 0);
      const point = new Float64Array(size + columns.length);
      parameterPlaces(parts, columns).forEach((places, hazard) => {
        const part = parts[hazard];
        const own = columns.filter(({ equation }) => equation === hazard).map((column) => columnIn(part, column));
        // The two likelihoods have the same penalties, so the base takes the λ that is chosen here.
        optimise(part.problem, part.likelihood.extended(own)).point.forEach((value, i) => point[places[i]] = value);
      });
      const ridged = (ridge: number) => ({ likelihood, scale }: HazardPart, own: ModelColumn[]) =>
        withRidgedColumns(likelihood, own, ridge * scale ** 2, false);
      const base: Base = {
        size,
        name: link,
        with: (added, ridge) => new PartsLikelihood(parts, rows, added, ridged(ridge)),
      };
      return { base, point, dependenceScale: 0 };
    },

    unfittable: () =>
      new InputError(
        message`The model without candidates has no best fit, so no candidate can be judged. Fit it with
          ${callable(given.margins.length > 1 ? "fitIllnessDeath" : "fitMargin")} to see why. The usual cause is too
          many terms in ${option("adjust")}.`,
      ),
  };
}

function eventsOf({ problem }: ProblemPart): number {
  return problem.margins[0].times.status.filter(isEvent).length;
}

/** A fit that fails is never chosen. */
function linkByAic(problem: Problem, last: LinkCode): LinkCode {
  let best = { link: last, aic: Infinity };
  for (const link of LINKS) {
    const estimate = fitProblem(withLinks(problem, [link]));
    const { aic } = criteriaOf(estimate, problem.margins[0].times.status.length);
    if (estimate.converged && aic < best.aic) best = { link, aic };
  }
  return best.link;
}
