import { copulaFor } from "../copula/copulas.ts";
import type { MarginDesign } from "../likelihood/model.ts";
import { parametricCoefficients } from "./coefficients.ts";
import { dependenceIntervals } from "./dependence.ts";
import { criteriaOf, type Fitted } from "./fitted.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import { counted, formatCount, formatFixed, formatNumber, formatPValue } from "../view/format.ts";
import type { Section, Summary, SummaryTable } from "../view/summary.ts";

const LINK_NAMES: Record<LinkCode, string> = { PH: "proportional hazards", PO: "proportional odds", probit: "probit" };

export function fitSummary(fitted: Fitted): Summary {
  const { design, warnings } = fitted;
  return {
    title: design.copula
      ? `Copula survival model of ${design.margins.map(({ label }) => label).join(" and ")}`
      : `Survival model of ${design.margins[0].label}`,
    sections: [{ lines: overview(fitted) }, ...equationSections(fitted)],
    warnings,
  };
}

function overview({ design, estimate, dependence }: Fitted): string[] {
  const { edf, aic, bic } = criteriaOf(estimate, design.rows), { maxGradient, iterations } = estimate.convergence;
  const lines = [
    `${counted(design.rows, design.options.weights ? "weighted row" : "row")}; ` +
    `log-likelihood ${formatFixed(estimate.logLik, 2)}, edf ${formatFixed(edf, 2)}, ` +
    `AIC ${formatFixed(aic, 2)}, BIC ${formatFixed(bic, 2)}`,
    `${estimate.converged ? "Converged" : "Not converged"} after ${counted(iterations.trustRegion, "step")}; ` +
    `largest gradient ${maxGradient.toExponential(1)}`,
  ];
  if (!design.copula || !dependence) return lines;
  const [theta, tau] = dependenceIntervals(design.copula, dependence, 0.95);
  const show = ({ estimate, lower, upper }: typeof tau, format: (value: number) => string) =>
    `${format(estimate)} (95% interval ${format(lower)} to ${format(upper)})`;
  const mean = design.equations[2].means.length > 0 ? ", mean over rows:" : "";
  return [
    `Copula: ${copulaFor(design.copula).name} (${design.copula.code})`,
    `Kendall's tau${mean} ${show(tau, (value) => formatFixed(value, 3))}`,
    `theta${mean} ${show(theta, (value) => formatNumber(value, 3))}`,
    ...lines,
  ];
}

function equationSections({ design, estimate, smooths }: Fitted): Section[] {
  const coefficients = parametricCoefficients(design, estimate, 0.95);
  return design.equations.flatMap((_, i): Section[] => {
    const own = ({ equation }: { equation: number }) => equation === i + 1, margin = design.margins.at(i);
    const parametric = tableOf(
      ["term", "estimate", "std. error", "z", "p"],
      coefficients.filter(own).map((
        { term, estimate, stdError, z, pValue },
      ) => [term, formatNumber(estimate), formatNumber(stdError), formatFixed(z, 2), formatPValue(pValue)]),
    );
    const smooth = tableOf(
      ["smooth term", "edf", "Ref.df", "chi-square", "p"],
      smooths.filter(own).map(({ term, edf, refDf, chiSq, pValue }) => [
        term,
        formatFixed(edf, 2),
        formatFixed(refDf, 2),
        // A baseline's statistic is no valid test, and a printed p-value would be published as one.
        ...term === margin?.term ? ["(baseline)", ""] : [formatFixed(chiSq, 2), formatPValue(pValue)],
      ]),
    );
    return [
      margin
        ? {
          heading: `Margin ${i + 1}: ${margin.label}, ${LINK_NAMES[margin.link]}`,
          lines: [censoring(margin)],
          table: parametric,
        }
        : { heading: "Dependence", table: parametric },
      ...smooth.rows.length > 0 ? [{ continues: true, table: smooth }] : [],
    ];
  });
}

function censoring({ counts: { exact, right, left, interval, unobserved } }: MarginDesign): string {
  const kinds = {
    "exact": exact,
    "right-censored": right + unobserved,
    "left-censored": left,
    "in an interval": interval,
  };
  const present = Object.entries(kinds).filter(([, count]) => count > 0);
  return `Times: ${present.map(([kind, count]) => `${formatCount(count)} ${kind}`).join(", ")}`;
}

function tableOf(headings: string[], rows: string[][]): SummaryTable {
  return { columns: headings.map((heading, j) => ({ heading, align: j === 0 ? "left" : "right" })), rows };
}
