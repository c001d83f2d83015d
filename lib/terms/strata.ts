/** strata(g): each level of g has its own baseline, and the other terms have the same effect in all. */
import type { FactorColumn } from "../columns/table.ts";
import { warning } from "../diagnostics/diagnostic.ts";
import { advice, message } from "../diagnostics/message.ts";
import { deparse, errorAt, isCall } from "../formula/syntax.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { listed } from "../options.ts";
import { isEvent } from "../outcome/times.ts";
import { type TermKind, termNamed } from "./term.ts";

/** A baseline has two coefficients that no penalty holds; this is the usual five events for each. */
const FEW_EVENTS = 10;

/** Refuses so many strata with baselines of this size that their covariance would not fit in memory. */
export function checkStrata(count: number, size: number): void {
  if (count * size <= LIMITS.baselineCoefficients) return;
  throw new InputError(
    `The baselines of an equation may have ${LIMITS.baselineCoefficients} coefficients, and ${count} strata with ` +
      `${size} each have ${count * size}. Use fewer strata, or a smaller k in the baseline.`,
  );
}

export const strata: TermKind = {
  /** In an interaction, as in x:strata(g), it is a plain factor. */
  read([call, ...others], time) {
    if (others.length > 0 || !isCall(call, "strata")) return;
    if (time === undefined) throw errorAt(call, "The dependence has no baseline, so it has no strata. Use factor().");
    return { kind: "strata", label: deparse(call), text: deparse(call), variables: [call] };
  },

  learn({ label, variables: [call] }, { values, own: [variable], times, warn }) {
    const { levels, codes } = values[variable] as FactorColumn, events = levels.map(() => 0);
    times!.status.forEach((status, row) => events[codes[row]] += Number(isEvent(status)));
    const below = (least: number) => levels.filter((_, level) => events[level] < least);
    const remedy = 'Merge small strata, or use a random effect, as in s(site, bs = "re").';
    if (below(1).length > 0) {
      throw errorAt(
        call,
        `${label} has no event in ${listed(below(1))}, so no baseline can be fitted there. ${remedy}`,
      );
    }
    if (below(FEW_EVENTS).length > 0) {
      warn(
        warning(
          "small-strata",
          "serious",
          { term: label, strata: below(FEW_EVENTS) },
          message`${termNamed(label)} has fewer than ${FEW_EVENTS} events in ${
            listed(below(FEW_EVENTS))
          }. Each stratum fits its
            own baseline, and many small ones bias the coefficients away from 0.`,
          advice`${remedy}`,
        ),
      );
    }
    return { names: [] };
  },

  columns: () => [],

  strata({ variables: [variable] }, values) {
    const { levels, codes } = values[variable] as FactorColumn;
    return { names: [...levels], codes };
  },
};
