/** The copula and links that a selection or scan chooses for itself, by AIC. */
import { COPULA_CODES, type CopulaCode, copulaFor } from "../../copula/copulas.ts";
import { fitProblem } from "../../fit/estimation.ts";
import { criteriaOf } from "../../fit/fitted.ts";
import {
  type CopulaChoice,
  DEPENDENCE,
  equationsOf,
  type LinkCode,
  type Problem,
  problemAt,
  spansOf,
  withCopula,
  withLinks,
} from "../../likelihood/problem.ts";
import { evenlySpaced } from "../../numeric/dense.ts";
import { columnsOf } from "../../terms/term.ts";

/** What the user left to be chosen. */
export interface Open {
  copula: boolean;
  margins: boolean;
}

export interface CopulaAndLinks {
  copula: CopulaChoice;
  links: LinkCode[];
  /** The copulas that came close. A later choice for a similar model need try no others. */
  contenders?: readonly CopulaCode[];
}

/** Where an open choice starts: Frank's copula takes either sign and any strength, and is quick to fit. */
export const FIRST_COPULA = "F";

export const LINKS: readonly LinkCode[] = ["PH", "PO", "probit"];
/** Larger data are thinned to this many rows for the choice. Families that so many cannot tell apart fit alike. */
const MOST_ROWS = 5000;
/** A model this far behind in AIC has essentially no support (Burnham and Anderson, 2004). */
const NO_SUPPORT = 10;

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
  among: readonly CopulaCode[] = COPULA_CODES,
): Promise<CopulaAndLinks> {
  let best: CopulaAndLinks = { copula: whole.dependence!.copula, links: whole.margins.map(({ link }) => link) };
  if (!open.copula && !open.margins) return best;
  const all = whole.margins[0].times.status.length, rows = Math.min(all, MOST_ROWS);
  const problem = rows < all ? problemAt(whole, evenlySpaced(all, rows)) : whole;
  const spans = spansOf(
    equationsOf(problem).map((own, i) => ({ columns: columnsOf(own).length, baseline: problem.margins[i]?.baseline })),
  );
  let least = Infinity, tau = 0;
  async function consider(choice: CopulaAndLinks): Promise<number> {
    await pause();
    const estimate = fitProblem(withChoice(problem, choice)), { aic } = criteriaOf(estimate, rows);
    if (!estimate.converged || estimate.bounded) return Infinity;
    if (aic < least) {
      [best, least, tau] = [
        choice,
        aic,
        copulaFor(choice.copula).kendallTau(estimate.coefficients[spans[DEPENDENCE].intercept]),
      ];
    }
    return aic;
  }

  const aics = new Map([[best.copula.code, await consider(best)]]);
  // Hougaard's copula is Gumbel's under another parameter.
  for (const code of open.copula ? among.filter((code) => !aics.has(code) && code !== "HO") : []) {
    const copula = { ...best.copula, code }, [lowest, highest] = copulaFor(copula).tauRange;
    if (tau >= lowest && tau <= highest) aics.set(code, await consider({ ...best, copula }));
  }
  const contenders = [...aics].filter(([, aic]) => aic <= least + NO_SUPPORT).map(([code]) => code);
  for (const margins of !open.margins ? [] : problem.shared ? [[0, 1]] : [[0], [1]]) {
    for (const link of LINKS.filter((link) => link !== best.links[margins[0]])) {
      await consider({ ...best, links: best.links.map((own, margin) => margins.includes(margin) ? link : own) });
    }
  }
  return { ...best, contenders };
}
