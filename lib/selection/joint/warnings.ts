/** What a user should know of a joint search. */
import { copulaFor } from "../../copula/copulas.ts";
import { type Diagnostic, levelOfLoss, warning } from "../../diagnostics/diagnostic.ts";
import { advice, labelled, message, option } from "../../diagnostics/message.ts";
import type { CopulaChoice } from "../../likelihood/problem.ts";
import { shown } from "../../options.ts";
import { counted, formatCount, formatPercent } from "../../view/format.ts";
import { missingValueWarning } from "../candidate_source.ts";
import type { Pool } from "./pool.ts";
import type { Findings } from "./rounds.ts";

/** Below five events per coefficient, estimates and their errors are unreliable (Vittinghoff and McCulloch, 2007). */
export const EVENTS_PER_COEFFICIENT = 5;
/** Kendall's τ this near the end of a family's range is at that end. */
const AT_LIMIT = 0.01;

/** `hazards` gives each hazard's label and number of events. */
export function searchWarnings(
  findings: Findings,
  hazards: readonly { label: string; events: number }[],
): Diagnostic[] {
  const { model, pool } = findings;
  const { candidates } = pool.columns;
  const warnings = gapWarnings(pool);
  hazards.forEach(({ label, events }, hazard) => {
    const own = model.signals.filter(({ equations }) => equations.includes(hazard));
    const coefficients = own.reduce((sum, { parameters, equations }) => sum + parameters.length / equations.length, 0);
    if (events >= EVENTS_PER_COEFFICIENT * (coefficients + 2)) return;
    warnings.push(
      warning(
        "few-events-to-select",
        "serious",
        { outcome: label, events },
        message`${shown(label)} has only ${counted(events, "event")}, so only very strong effects
          can be found, and the probabilities are rough.`,
      ),
    );
  });
  if (pool.options.nonlinear && candidates.count > pool.mostPaired) {
    warnings.push(
      warning(
        "few-paired",
        "note",
        { candidates: pool.mostPaired },
        message`Curves and interactions were sought only among the ${formatCount(pool.mostPaired)} or fewer
          candidates with the strongest linear effects.`,
        advice`To search others, name them in ${option("covariates")}.`,
      ),
    );
  }
  if (!findings.settled) {
    const fact = "The search was stopped while it was still finding signals, so some may be missing.";
    warnings.push(warning("search-stopped", "serious", {}, fact));
  }
  return warnings;
}

/** For a copula that the user chose. */
export function copulaLimitWarnings(copula: CopulaChoice, tau: number): Diagnostic[] {
  if (copula.code === "I" || !copulaFor(copula).tauRange.some((end) => Math.abs(tau - end) < AT_LIMIT)) return [];
  return [
    warning(
      "copula-at-limit",
      "serious",
      { copula: copula.code, tau },
      message`The dependence is at the limit of the ${copula.code} copula, which may have the wrong sign or too small a
        range.`,
      advice`Leave out ${option("copula")} to have one chosen.`,
    ),
  ];
}

function gapWarnings({ gaps, columns: { candidates, preparation } }: Pool): Diagnostic[] {
  const n = candidates.rows.length;
  if (gaps.values === 0 || !preparation.isFull) return missingValueWarning(n, gaps, (id) => candidates.name(id));
  const { values, worst } = gaps;
  return [
    warning(
      "gaps-estimated",
      levelOfLoss(worst.values, n),
      { values, candidates: gaps.candidates },
      message`${counted(values, "missing value")} in ${counted(gaps.candidates, "covariate")}
        ${values === 1 ? "was" : "were"} estimated from the other covariates, or by the mean where none of them helps.
        ${labelled(candidates.name(worst.id))} has the most: ${formatCount(worst.values)}
        (${
        formatPercent(worst.values / n, 1)
      }). The inclusion probabilities take the estimates as known, and can mislead if the
        sicker subjects have more gaps.`,
    ),
  ];
}
