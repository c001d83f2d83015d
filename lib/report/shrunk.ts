/** The coefficients that a ridge has shrunk. They are shown for what they are: weights of a prediction, with no tests. */
import { columnsOf } from "../describe/wording.ts";
import {
  leadingCoefficients,
  leadingText,
  SHRUNK_NOTE,
  type ShrunkTerm,
  shrunkTerms,
  wideRidgeOf,
} from "../fit/shrunk.ts";
import { namedEquations } from "../likelihood/model.ts";
import { formatFixed, formatNumber } from "../view/format.ts";
import { withMinus } from "../view/style.ts";
import { INDENT } from "../view/summary.ts";
import { asHeading, NOTHING, type Piece, stated } from "./blocks.ts";
import { partWords } from "./labels.ts";
import type { FitMaterial } from "./material.ts";

export function shrunkPiece({ fit: { fitted }, labels }: FitMaterial): Piece {
  const { design } = fitted;
  const equations = namedEquations(design);
  const terms = shrunkTerms(fitted).filter(({ equation }) => !(design.shared && equation === 2));
  if (terms.length === 0) return NOTHING;
  const rowsOf = (term: ShrunkTerm) => {
    const equation = equations[term.equation - 1];
    const owner = design.shared && equation.margin ? "Both outcomes" : asHeading(equation.label);
    return [
      [`${owner}: ${leadingText(term)}, edf ${formatFixed(term.edf, 1)}`, "", ""],
      ...leadingCoefficients(term).map(({ part, estimate, perSd }) => [
        INDENT + partWords(equation, part, labels),
        withMinus(formatNumber(estimate, 3)),
        withMinus(formatFixed(perSd, 3)),
      ]),
    ];
  };
  const table = {
    columns: columnsOf(["Covariate"], ["Per unit", "Per standard deviation"]),
    rows: terms.flatMap(rowsOf),
  };
  const notes = [
    SHRUNK_NOTE,
    "Each group has its own penalty, and edf is its effective degrees of freedom. For an event time, a positive " +
    "coefficient means an earlier event.",
  ];
  return {
    blocks: [{ caption: "Shrunk coefficients", table, notes }],
    findings: [`The model is made for prediction. ${SHRUNK_NOTE}`],
    methods: stated([
      "Shrunk covariates were standardised, with the mean in place of a missing value, and had a ridge penalty. Each " +
      "penalty was chosen by marginal likelihood, with a beta(½, ½) prior on the degree of shrinkage.",
      wideRidgeOf(design) &&
      "The baselines and other terms were then fitted beside each row's approximate leave-one-out effect of the many " +
        "covariates.",
      design.copula && "Shrunk effects were estimated without the copula, and then held while the rest was fitted.",
    ]),
  };
}
