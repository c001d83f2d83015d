import { baselineNames, type MarginDesign, namedEquations } from "../likelihood/model.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import { criteriaOf, type Fitted } from "../fit/fitted.ts";
import { leadingCoefficients, leadingText, SHRUNK_NOTE, type ShrunkTerm, shrunkTerms } from "../fit/shrunk.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import type { DraftSummary } from "../view/draft_summary.ts";
import {
  counted,
  formatCount,
  formatFixed,
  formatNumber,
  formatPercent,
  formatPValue,
  joined,
} from "../view/format.ts";
import { type Section, tableOf } from "../view/summary.ts";
import type { Equation } from "../terms/equation.ts";
import { type Design, idIn, subjectCount, timeUnit } from "../fit/build.ts";
import type { ProductTerm } from "../terms/product.ts";
import { modelKindOf } from "./kinds.ts";
import { conditionText, covariateName, type Ratio, ratioName, ratioNotes, ratiosOf, ratioTexts } from "./ratios.ts";

export const LINK_NAMES: Record<LinkCode, string> = {
  PH: "proportional hazards",
  PO: "proportional odds",
  probit: "probit",
};

export function linkName({ link, competing }: MarginDesign): string {
  return competing && link === "PH" ? "proportional subdistribution hazards" : LINK_NAMES[link];
}

const SMOOTH_NOTE = "The p-values allow for the smoothness being chosen from the data.";

const MISSING_NOTE = "Missing: the fraction of the information about a coefficient that the missing values cost.";

export function fitSummary(fitted: Fitted): DraftSummary {
  const { design, warnings } = fitted;
  return {
    title: modelKindOf(design).title(design),
    sections: [{ lines: overview(fitted) }, ...equationSections(fitted)],
    warnings,
  };
}

/** As in "100 rows", or "100 subjects in 250 periods". `kind` goes before the word for a row. */
export function rowsText({ subjects, rows }: Design, kind: string = ""): string {
  return subjects
    ? `${counted(subjects, "subject")} in ${counted(rows, `${kind}period`)}`
    : counted(rows, `${kind}row`);
}

function overview(fitted: Fitted): string[] {
  const { design, estimate } = fitted;
  const { maxGradient, iterations } = estimate.convergence;
  return [
    ...modelKindOf(design).overview(fitted),
    `${rowsText(design, design.options.weights ? "weighted " : "")}; ${likelihoodText(fitted)}`,
    ...imputationLines(design),
    `${estimate.converged ? "Converged" : "Not converged"} after ${counted(iterations.trustRegion, "step")}; ` +
    `largest gradient ${maxGradient.toExponential(1)}`,
    ...design.options.robust || design.options.cluster ? [robustText(design)] : [],
    ...design.shared
      ? [`The margins share their coefficients${design.shared.baseline ? " and their baseline" : ""}`]
      : [],
  ];
}

function imputationLines({ imputed, options: { impute, seed } }: Design): string[] {
  if (!imputed) return [];
  const gaps = imputed.gaps.map(({ column, count }) => `${column} in ${formatCount(count)}`);
  return [
    `Missing values were imputed in ${counted(imputed.incomplete, "row")}: ${gaps.join(", ")}`,
    `${impute} imputations (seed ${seed}) were pooled by Rubin's rules, so there is no log-likelihood, AIC or BIC`,
  ];
}

/** Fine and Gray's weights make no true likelihood, and so no criteria to compare with other models'. */
function likelihoodText({ design, estimate }: Fitted): string {
  const { edf, aic, bic } = criteriaOf(estimate, subjectCount(design));
  if (design.imputed) return `edf ${formatFixed(edf, 2)}`;
  const text = `log-likelihood ${formatFixed(estimate.logLik, 2)}, edf ${formatFixed(edf, 2)}`;
  return design.margins[0].competing
    ? `pseudo ${text}`
    : `${text}, AIC ${formatFixed(aic, 2)}, BIC ${formatFixed(bic, 2)}`;
}

function robustText(design: Design): string {
  const { options, clusters = design.subjects } = design;
  const by = options.cluster ?? idIn(options);
  return `Robust (sandwich) standard errors${by ? `, for ${counted(clusters!, "cluster")} by ${by}` : ""}`;
}

function equationSections(fitted: Fitted): Section[] {
  const { design, estimate, smooths } = fitted;
  const level = 0.95;
  const coefficients = parametricCoefficients(design, estimate, level);
  const { all, ratios: allRatios } = ratiosOf(fitted, { level });
  const shrunk = shrunkTerms(fitted);
  const { marginName } = modelKindOf(design);
  return namedEquations(design).filter(({ isEstimated }) => isEstimated).flatMap((equation): Section[] => {
    const { index, label, margin } = equation;
    const own = (row: { equation: number }) => row.equation === index + 1;
    const ratios = allRatios.filter(own);
    const hasRatios = ratios.length > 0;
    const ratioCells = (term: string) => {
      const ratio = ratios.find((one) => one.term === term)?.ratio;
      return !hasRatios ? [] : ratio ? ratioTexts(ratio) : ["", ""];
    };
    const parametric = tableOf(
      [
        "term",
        "estimate",
        "std. error",
        "z",
        "p",
        ...hasRatios ? [ratioName(margin!)!, "95% interval"] : [],
        ...design.imputed ? ["missing"] : [],
      ],
      coefficients.filter(own).map(({ term, estimate, stdError, z, pValue, missingInformation }) => [
        term,
        formatNumber(estimate),
        formatNumber(stdError),
        formatFixed(z, 2),
        formatPValue(pValue),
        ...ratioCells(term),
        ...missingInformation === undefined ? [] : [formatPercent(missingInformation, 0)],
      ]),
    );
    const smooth = tableOf(
      ["smooth term", "edf", "Ref.df", "chi-square", "p"],
      smooths.filter(own).map(({ term, edf, refDf, chiSq, pValue }) => [
        term,
        formatFixed(edf, 2),
        formatFixed(refDf, 2),
        // A baseline's statistic is no valid test, and a printed p-value would be published as one.
        ...margin && [margin.term, ...baselineNames(margin)].includes(term)
          ? ["(baseline)", ""]
          : [formatFixed(chiSq, 2), formatPValue(pValue)],
      ]),
    );
    return [
      {
        heading: margin ? `${marginName} ${index + 1}: ${label}, ${linkName(margin)}` : label,
        lines: margin ? marginLines(design, index) : [],
        table: parametric,
        notes: [
          ...referenceLevels(equation),
          ...interactionNotes(ratios),
          ...ratioNotes(all.filter(own)),
          ...design.imputed && index === 0 ? [MISSING_NOTE] : [],
        ],
      },
      ...shrunkSections(shrunk.filter(own)),
      ...smooth.rows.length > 0
        ? [{ continues: true, table: smooth, notes: smooth.rows.some((row) => row.at(-1)) ? [SMOOTH_NOTE] : [] }]
        : [],
    ];
  });
}

function shrunkSections(terms: ShrunkTerm[]): Section[] {
  return terms.map((term, i) => ({
    continues: true,
    lines: [`${term.label}: ${leadingText(term)}, edf ${formatFixed(term.edf, 2)}`],
    table: tableOf(
      ["shrunk term", "estimate", "per std. deviation"],
      leadingCoefficients(term).map((one) => [one.term, formatNumber(one.estimate), formatNumber(one.perSd)]),
    ),
    notes: i === terms.length - 1 ? [SHRUNK_NOTE] : [],
  }));
}

function marginLines(design: Design, i: number): string[] {
  const { margins, equations } = design;
  const { counts: { exact, right, left, interval, unobserved }, lateEntries, baseline: { strata } } = margins[i];
  const { label, events: prevented = 0 } = margins[i].competing ?? {};
  const kinds = {
    "exact": exact,
    [`with ${label} first`]: prevented,
    "right-censored": right + unobserved - prevented,
    "left-censored": left,
    "in an interval": interval,
  };
  const counts = Object.entries(kinds).filter(([, count]) => count > 0).map(([kind, count]) =>
    `${formatCount(count)} ${kind}`
  );
  const unit = timeUnit(design, i);
  const termsOf = (kind: string) => equations[i].terms.filter((term) => term.kind === kind).map(({ label }) => label);
  return [
    `Times${unit ? ` in ${unit}` : ""}: ${counts.join(", ")}`,
    lateEntries &&
    `Delayed entry: ${counted(lateEntries, design.subjects ? "subject" : "row")} came under observation after time 0`,
    ...modelKindOf(design).marginNotes(design, i),
    strata && `${termsOf("strata")[0]}: ${counted(strata.length, "baseline")}`,
    termsOf("offset").length > 0 && `With a coefficient fixed at 1: ${termsOf("offset").join(", ")}`,
  ].filter((line) => typeof line === "string");
}

/** Of the factors whose coefficients compare a level with the first. */
function referenceLevels({ terms, variables }: Equation): string[] {
  const compared = terms.flatMap((term) => {
    const parts = (term as Partial<ProductTerm>).parts?.flat() ?? [];
    return term.variables.filter((one) =>
      parts.some(({ variable, level }) => variable === one && level === 1) &&
      !parts.some(({ variable, level }) => variable === one && level === 0)
    );
  });
  const levels = [...new Set(compared)].map((i) => `${covariateName(variables[i].label)} "${variables[i].levels![0]}"`);
  return levels.length > 0 ? [`Reference ${levels.length > 1 ? "levels" : "level"}: ${levels.join(", ")}.`] : [];
}

/** The main effect of a covariate that interacts holds only at one value of the other. */
function interactionNotes(ratios: Ratio[]): string[] {
  const groups = Map.groupBy(ratios.filter(({ at }) => at.length > 0), ({ at }) => conditionText(at));
  return [...groups].map(([condition, own]) =>
    `The ratio of ${joined(own.map(({ term }) => term))} holds at ${condition}.`
  );
}
