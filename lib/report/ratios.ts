/** A report's ratios: of each equation, beside those of the standard analysis of one outcome. */
import { ratioFigure } from "../charts/coefficients.ts";
import { effectFigure } from "../charts/effects.ts";
import { intervalHeading } from "../describe/wording.ts";
import type { Design } from "../fit/build.ts";
import type { Fitted } from "../fit/fitted.ts";
import { criticalValue } from "../inference/delta.ts";
import { hasDependence, outcomesOf } from "../likelihood/model.ts";
import { modelKindOf } from "../models/kinds.ts";
import { type RatioColumns, ratioColumns, ratioRows } from "../models/ratio_table.ts";
import {
  checkedRatios,
  type Ratio,
  ratioName,
  ratioNotes,
  ratiosOf,
  ratioTexts,
  ratioTitle,
} from "../models/ratios.ts";
import { shapesOf, timeEffectsOf } from "../prediction/effects.ts";
import { isShrunk, readEquation } from "../terms/equation.ts";
import { deparse, namesIn } from "../formula/syntax.ts";
import { counted, formatCount, formatLevel, joined } from "../view/format.ts";
import type { Section, SummaryTable } from "../view/summary.ts";
import { outcomesGiven } from "./analysis.ts";
import { asHeading, figureBlock, NOTHING, paragraph, type Piece, type Sentences, stated, together } from "./blocks.ts";
import { effectSentences, isEstimable, NOT_ESTIMABLE, testedTerms } from "./effects.ts";
import { sharedColumns, termWords, withCommonLabels } from "./labels.ts";
import { type FitMaterial, hasRows, ratioSettings, type RowMaterial } from "./material.ts";
import { oneOutcome, withoutCopula } from "./refit.ts";
import { shrunkPiece } from "./shrunk.ts";

/** The equations of event times as a reader meets them. Margins that share their coefficients are one. */
export function shownMargins({ margins, shared }: Design): { index: number; label: string; ratioName?: string }[] {
  const all = margins.map((margin, index) => ({ index, label: margin.label, ratioName: ratioName(margin) }));
  return shared ? [{ ...all[0], label: "Both outcomes" }] : all;
}

/** The ratios of the same terms without the copula. */
class Comparison {
  readonly #critical: number;

  constructor(readonly others: Ratio[], level: number) {
    this.#critical = criticalValue(level);
  }

  #other({ equation, term }: Ratio): Ratio | undefined {
    return this.others.find((other) => other.equation === equation && other.term === term);
  }

  text(own: Ratio): string {
    const other = this.#other(own);
    // With the decimals of the ratio beside it.
    return other ? ratioTexts({ ...own.ratio, estimate: other.ratio.estimate })[0] : "";
  }

  differs(own: Ratio): boolean {
    const { estimate, upper } = own.ratio;
    const stdError = Math.log(upper / estimate) / this.#critical;
    return Math.abs(Math.log((this.#other(own)?.ratio.estimate ?? estimate) / estimate)) > stdError;
  }
}

/** The first page has room for about this many terms, over all equations. */
const MAIN_TERMS = 6;

export async function ratioPiece(given: FitMaterial): Promise<Piece> {
  const { fitted } = given.fit;
  const { design } = fitted;
  const material = { ...given, labels: withCommonLabels(given.labels, sharedColumns(design)) };
  const settings = ratioSettings(material);
  const margins = shownMargins(design);
  const probit = margins.filter(({ ratioName }) => !ratioName).map(({ label }) => label);
  const { ratios } = (probit.length < margins.length ? checkedRatios : ratiosOf)(fitted, settings);

  let comparison: Comparison | undefined;
  const compared = await material.cautions.unlessRefused("the ratios without the copula", async () => {
    if (!hasDependence(design) || !hasRows(material) || ratios.length === 0) return NOTHING;
    comparison = new Comparison(ratiosOf(await withoutCopula(material), settings).ratios, material.level);
    return { blocks: [], methods: ["For comparison, the same terms were fitted without the copula."] };
  });
  const aside = (own: Ratio) => comparison?.differs(own) ? `${comparison.text(own)} without the copula` : undefined;
  const most = Math.min(4, Math.floor(MAIN_TERMS / margins.length));
  const findings = margins.map(({ index, label, ratioName: name }) => {
    const own = ratios.filter(({ equation }) => equation === index + 1);
    const terms = testedTerms(material, fitted, index);
    return terms.length > 0 && `${asHeading(label)}: ${effectSentences(material, terms, own, { name, most, aside })}`;
  });
  const blocks = ratios.length > 0 ? [ratioBlock(material, fitted, comparison), forestBlock(material)] : [];
  if (probit.length > 0) {
    blocks.push(paragraph(
      `The model of ${
        joined(probit)
      } is probit, which has no hazard or odds ratios. Its coefficients are in the appendix.`,
    ));
  }
  const names = stated(margins.map(({ ratioName }) => ratioName && `${ratioName}s`));
  const methods = ratios.length === 0 ? [] : [
    `Effects are given as ${joined(names)} with ${formatLevel(material.level)} Wald confidence intervals.`,
  ];
  return together({ blocks, findings, methods }, compared, shrunkPiece(material));
}

function ratioBlock(material: FitMaterial, fitted: Fitted, comparison?: Comparison): Section {
  const { design } = fitted;
  const { ratios, all } = ratiosOf(fitted, ratioSettings(material));
  const margins = shownMargins(design).filter(({ ratioName }) => ratioName);
  const columnsOf = (equation: number): RatioColumns => {
    const plain = ratioColumns(equation);
    const own = { ...plain, cells: (ratio: Ratio) => isEstimable(ratio) ? plain.cells(ratio) : [NOT_ESTIMABLE, ""] };
    if (!comparison) return own;
    const beside = (ratio: Ratio) =>
      isEstimable(ratio) ? `${comparison.differs(ratio) ? "† " : ""}${comparison.text(ratio)}` : "";
    return { equation, cells: (ratio) => [...own.cells(ratio), beside(ratio)], reference: [...own.reference, ""] };
  };
  const headings = margins.flatMap(({ label, ratioName }) =>
    [`${asHeading(ratioName!)} (${intervalHeading(material.level)})`, "p", ...comparison ? ["Without copula"] : []]
      .map((heading) => ({ heading, align: "right" as const, group: asHeading(label) }))
  );
  const shown = ratios.filter(({ equation }) => margins.some(({ index }) => index + 1 === equation));
  const table: SummaryTable = {
    columns: [{ heading: "Covariate", align: "left" }, ...headings],
    rows: ratioRows(shown, margins.map(({ index }) => columnsOf(index + 1))),
  };
  const isPerUnit = shown.some(({ changes }) => changes.some(({ level, step }) => level === undefined && !step));
  const notes: Sentences = [
    ...design.shared ? [] : margins.map(({ index, label }) => `${asHeading(label)}: ${eventText(design, index)}.`),
    "CI: confidence interval. A ratio above 1 means an earlier event.",
    isPerUnit && "The ratio of a number is per unit, unless a step is given.",
    ...modelKindOf(design).ratioNotes(design),
    comparison && comparisonNote(design),
    comparison && shown.some((one) => comparison.differs(one)) &&
    "† The two differ by more than a standard error, so this ratio depends on the copula.",
    ...ratioNotes(all.filter(({ ratio }) => ratio)),
    ...margins.map(({ index, label }) => {
      const equation = design.equations[index];
      const others = equation.terms
        .filter((term) => !ratios.some((one) => one.equation === index + 1 && one.label === term.label))
        .map((term) => termWords(equation, term, material.labels));
      return others.length > 0 && `${asHeading(label)}: the model also has ${joined(others)}, with no single ratio.`;
    }),
  ];
  return { caption: ratioTitle(fitted), table, notes: stated(notes) };
}

function eventText({ margins }: Design, margin: number): string {
  const { exact, left, interval, right } = margins[margin].counts;
  const events = exact + left + interval;
  return `${counted(events, "event")} among ${formatCount(events + right)} at risk`;
}

function comparisonNote(design: Design): string {
  const { terminal, shared } = design;
  if (shared) return "Without copula: the ratio if the two times are taken as independent.";
  const label = terminal === undefined ? undefined : outcomesOf(design)[1 - terminal].label;
  return `Without copula: the ratio from a model of that outcome alone${
    label ? `; for ${label}, it is cause-specific` : ""
  }.`;
}

function forestBlock(material: FitMaterial): Section {
  const { fitted } = material.fit;
  const figure = ratioFigure(fitted, ratioSettings(material));
  const panels = shownMargins(fitted.design).filter(({ ratioName }) => ratioName)
    .map(({ index, label }) => ({ ...figure.panels[index], title: label }));
  const caption = `Lines are ${formatLevel(material.level)} intervals.`;
  return figureBlock({ ...figure, panels, caption });
}

/** The effects that are curves, surfaces or change over time. */
export function curvedEffectPiece({ fit, labels, level }: FitMaterial): Piece {
  const curved = fit.fitted.design.equations.flatMap((equation) => [...shapesOf(equation), ...timeEffectsOf(equation)]);
  return curved.length > 0 ? { blocks: [figureBlock(effectFigure({ ...fit, labels }, level, false))] } : NOTHING;
}

/** The terms of all equations that are known at time 0 and constant in time, as one formula. */
function baselineFormula({ fit }: RowMaterial, times: string[]): string {
  const { equations, derived = {} } = fit.fitted.design;
  const written = equations.flatMap(({ formula }, i) => readEquation(formula, times[i]).terms);
  const known = written.filter(({ time, variables }) =>
    time === undefined && !variables.flatMap(namesIn).some(({ name }) => Object.hasOwn(derived, name))
  );
  // A smooth holds the line in its covariate, and a formula has room for one set of strata.
  const smoothed = known.filter(({ kind, hasBy }) => kind === "smooth" && !hasBy).map(({ label }) => label);
  const strata = known.find(({ kind }) => kind === "strata");
  const kept = known.filter((term) =>
    !smoothed.includes(`s(${term.label})`) && (term.kind !== "strata" || term === strata) && !isShrunk(term)
  );
  const texts = [...Map.groupBy(kept, ({ label }) => label).values()].map(([{ text }]) => text);
  const shrunk = known.filter(isShrunk).flatMap(({ variables }) => variables.map(deparse));
  if (shrunk.length > 0) texts.push(`ridge(${[...new Set(shrunk)].join(", ")})`);
  return `~ ${texts.join(" + ") || 1}`;
}

/** The transitions' ratios do not add up to one for death by any way, so that outcome is fitted alone. */
export async function overallSurvivalPiece(material: RowMaterial): Promise<Piece> {
  const terminal = material.fit.fitted.design.terminal!;
  const { [1 - terminal]: event, [terminal]: death } = outcomesGiven(material);
  const fitted = await oneOutcome(material, terminal, baselineFormula(material, [event.time, death.time, death.time]));
  const { ratios } = ratiosOf(fitted, ratioSettings(material));
  if (ratios.length === 0) return NOTHING;
  const labels = outcomesOf(material.fit.fitted.design).map(({ label }) => label);
  const subject = `${labels[terminal]}, with or without ${labels[1 - terminal]}`;
  const sentences = effectSentences(material, testedTerms(material, fitted, 0), ratios, {
    name: "hazard ratio",
    most: 3,
  });
  return {
    blocks: [{ ...ratioBlock(material, fitted), caption: `Hazard ratios for overall survival: ${subject}` }],
    findings: [`Overall survival (${subject}): ${sentences}`],
    methods: [
      `For overall survival, a proportional hazards model of ${labels[terminal]} alone was fitted, with the terms of ` +
      "all transitions that were known at the start and constant in time.",
    ],
  };
}
