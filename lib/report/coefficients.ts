/** The model in full, with the labels, steps and reference levels of the report's ratios. */
import { columnsOf } from "../describe/wording.ts";
import { parametricCoefficients, type WaldTest } from "../fit/coefficients.ts";
import { subjectCount } from "../fit/build.ts";
import { criteriaOf, type FitState } from "../fit/fitted.ts";
import { type NamedEquation, namedEquations } from "../likelihood/model.ts";
import { againstReference, covariateName } from "../models/ratios.ts";
import { isSmooth, parametricColumns } from "../terms/equation.ts";
import type { ProductTerm } from "../terms/product.ts";
import { formatFixed, formatNumber, formatPercent, formatShortPValue } from "../view/format.ts";
import { withMinus } from "../view/style.ts";
import { INDENT, type Section } from "../view/summary.ts";
import { asHeading, paragraph, type Piece, stated } from "./blocks.ts";
import { columnWords, termWords } from "./labels.ts";
import type { Material } from "./material.ts";
import { shownMargins } from "./ratios.ts";

function coefficientRows(material: Material, { fitted }: FitState, equation: NamedEquation): string[][] {
  const { level, labels, per } = material;
  const [, ...tests] = parametricCoefficients(fitted.design, fitted.estimate, level)
    .filter((one) => one.equation === equation.index + 1);
  const rowOf = (name: string, { estimate, stdError, pValue, missingInformation }: WaldTest, step: number = 1) => [
    INDENT + name,
    withMinus(formatNumber(step * estimate, 3)),
    formatNumber(step * stdError, 3),
    formatShortPValue(pValue),
    ...missingInformation === undefined ? [] : [formatPercent(missingInformation)],
  ];
  return parametricColumns(equation).map(({ term, index }, j) => {
    const words = columnWords(equation, term, index, labels);
    const [variable, ...others] = term.variables;
    const interacts = equation.terms.some((other) => other !== term && other.variables.includes(variable));
    if (term.kind !== "product" || others.length > 0) return rowOf(words, tests[j]);
    const { label, levels } = equation.variables[variable];
    const step = "column" in (term as ProductTerm).parts[index][0] ? undefined : per.get(covariateName(label));
    if (!levels) return rowOf(step ? `${words}, per ${step.text}` : words, tests[j], step?.size);
    // An interaction's coefficients are against the first level, so the factor's own stay so too.
    const other = interacts ? undefined : againstReference(fitted, equation.index, term, index, material);
    if (!other) return rowOf(`${words}, against ${levels[0]}`, tests[j]);
    return rowOf(`${covariateName(label, labels)}: ${other.level}, against ${other.reference}`, other.test);
  });
}

function smoothRows({ labels }: Material, { fitted }: FitState, equation: NamedEquation): string[][] {
  return equation.terms.filter(isSmooth).map((term) => {
    const test = fitted.smooths.find((one) => one.equation === equation.index + 1 && one.term === term.label)!;
    const words = asHeading(termWords(equation, term, labels));
    return [
      INDENT + words,
      `${term.names.length}`,
      formatFixed(test.edf, 2),
      formatFixed(test.chiSq, 2),
      formatShortPValue(test.pValue),
    ];
  });
}

export function coefficientPiece(material: Material, fit: FitState): Piece {
  const { design, estimate } = fit.fitted;
  const all = namedEquations(design);
  const margins = shownMargins(design).map(({ index, label }) => ({ ...all[index], label }));
  const others = all.filter(({ margin, isEstimated }) => !margin && isEstimated);
  const table = (caption: string, headings: string[], rowsOf: typeof smoothRows, notes: string[]): Section[] => {
    const rows = [...margins, ...others].flatMap((equation) => {
      const own = rowsOf(material, fit, equation);
      return own.length > 0 ? [[asHeading(equation.label), ...headings.map(() => "")], ...own] : [];
    });
    return rows.length > 0 ? [{ caption, table: { columns: columnsOf(["Term"], headings), rows }, notes }] : [];
  };
  const { edf, aic, bic } = criteriaOf(estimate, subjectCount(design));
  const [logLik, ...criteria] = [estimate.logLik, edf, aic, bic].map((value) => withMinus(formatFixed(value, 2)));
  const overview = paragraph(
    estimate.converged ? "The fit converged." : "These values are where the search stopped, and not estimates.",
    design.imputed
      ? `It had ${criteria[0]} effective degrees of freedom (edf). Pooled over imputations, it has no log-likelihood.`
      : design.margins[0].competing
      ? `It had ${criteria[0]} effective degrees of freedom (edf). Its weights give it no true log-likelihood.`
      : `Its log-likelihood was ${logLik}, with ${criteria[0]} effective degrees of freedom (edf); AIC ${
        criteria[1]
      }, ` +
        `BIC ${criteria[2]}.`,
  );
  const notes = stated([
    "For an event time, a positive coefficient means an earlier event.",
    margins.some(({ margin }) => margin!.link !== "probit") &&
    "Where there is a ratio, the coefficient is its logarithm.",
    others.some(({ means }) => means.length > 0) &&
    "Those of the dependence are on the scale of the copula's predictor.",
  ]);
  return {
    blocks: [
      overview,
      ...table(
        "Coefficients",
        ["Estimate", "Standard error", "p", ...design.imputed ? ["Information missing"] : []],
        coefficientRows,
        notes,
      ),
      ...table("Smooth terms", ["Coefficients", "edf", "Chi-square", "p"], smoothRows, [
        "A term with an edf of 1 is a straight line. The p-values allow for the smoothness being chosen from the data.",
      ]),
    ],
  };
}
