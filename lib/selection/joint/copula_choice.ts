/** The copula and links that a selection or scan chooses for itself, by AIC. */
import { COPULA_CODES, copulaFor } from "../../copula/copulas.ts";
import { fitProblem } from "../../fit/estimation.ts";
import { criteriaOf } from "../../fit/fitted.ts";
import {
  type CopulaChoice,
  equationsOf,
  type LinkCode,
  type Problem,
  problemAt,
  spansOf,
  withCopula,
  withLinks,
} from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { columnsOf } from "../../terms/term.ts";

/** What the user left to be chosen. */
export interface Open {
  copula: boolean;
  margins: boolean;
}

export interface CopulaAndLinks {
  copula: CopulaChoice;
  links: LinkCode[];
}

/** Where an open choice starts: Frank's copula takes either sign and any strength, and is quick to fit. */
export const FIRST_COPULA = "F";

const LINKS: readonly LinkCode[] = ["PH", "PO", "probit"];
/** Larger data are thinned to this many rows for the choice. Families that so many cannot tell apart fit alike. */
const MOST_ROWS = 5000;

export function withChoice(problem: Problem, { copula, links }: CopulaAndLinks): Problem {
  return withLinks(withCopula(problem, copula), links);
}

/**
 * Starting from the problem's own, tries each copula that allows the strength and sign of
 * the dependence, then each link of each margin. A fit that fails or ends at the bound of the dependence is never chosen.
 */
export async function chooseCopulaAndLinks(
  whole: Problem,
  open: Open,
  pause: () => Promise<void> = () => Promise.resolve(),
): Promise<CopulaAndLinks> {
  let best: CopulaAndLinks = { copula: whole.dependence!.copula, links: whole.margins.map(({ link }) => link) };
  if (!open.copula && !open.margins) return best;
  const all = whole.margins[0].times.status.length, rows = Math.min(all, MOST_ROWS);
  const problem = rows < all ? problemAt(whole, range(0, rows).map((i) => Math.floor(i * all / rows))) : whole;
  const spans = spansOf(
    equationsOf(problem).map((own, i) => ({ columns: columnsOf(own).length, baseline: problem.margins[i]?.baseline })),
  );
  let least = Infinity, tau = 0;
  async function consider(choice: CopulaAndLinks): Promise<void> {
    await pause();
    const estimate = fitProblem(withChoice(problem, choice)), { aic } = criteriaOf(estimate, rows);
    if (!estimate.converged || estimate.bounded || !(aic < least)) return;
    [best, least, tau] = [choice, aic, copulaFor(choice.copula).kendallTau(estimate.coefficients[spans[2].intercept])];
  }
  async function chooseLinks(): Promise<void> {
    for (const margins of problem.shared ? [[0, 1]] : [[0], [1]]) {
      for (const link of LINKS.filter((link) => link !== best.links[margins[0]])) {
        await consider({ ...best, links: best.links.map((own, margin) => margins.includes(margin) ? link : own) });
      }
    }
  }

  await consider(best);
  const first = best.copula.code;
  if (open.copula) {
    // Hougaard's copula is Gumbel's under another parameter.
    for (const code of COPULA_CODES.filter((code) => code !== first && code !== "HO")) {
      const copula = { ...best.copula, code }, [lowest, highest] = copulaFor(copula).tauRange;
      if (tau >= lowest && tau <= highest) await consider({ ...best, copula });
    }
  }
  if (open.margins) await chooseLinks();
  return best;
}
