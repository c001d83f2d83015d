/**
 * Hazard and odds ratios. The exponential of a coefficient is one only if its covariate can change while the rest of
 * the predictor stays put, so each coefficient is first read in the light of the other terms.
 */
import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { argument, callable, labelled, message, sentences } from "../diagnostics/message.ts";
import { printWarnings } from "../diagnostics/print.ts";
import { deparse, namesIn, parseSyntax, type Syntax } from "../formula/syntax.ts";
import { InputError } from "../input_error.ts";
import { frameOf } from "../io/frame.ts";
import { spansFor } from "../likelihood/model.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import {
  type Check,
  checkChoice,
  checkText,
  LEVEL,
  listed,
  optional,
  readOptions,
  shown,
  suggestion,
} from "../options.ts";
import type { Interval } from "../inference/delta.ts";
import { columnsIn, type Equation, parametricColumns } from "../terms/equation.ts";
import { kindOf } from "../terms/kinds.ts";
import type { Parts, ProductTerm } from "../terms/product.ts";
import type { Term } from "../terms/term.ts";
import { capitalised, formatFixed, formatNumber, joined } from "../view/format.ts";
import type { Design } from "../fit/build.ts";
import { contrastOf, parametricCoefficients } from "../fit/coefficients.ts";
import type { FitState, Fitted } from "../fit/fitted.ts";

/** The options of `fit.ratios`. */
export interface RatioOptions {
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
  /** The step of a numeric covariate, with or without its unit: `{ age: "10 years", pgr: 100 }`. Default: 1. */
  readonly per?: Readonly<Record<string, number | string>>;
  /** The level that a factor's others are compared with, as in `{ rx: "Obs" }`. Default: its first. */
  readonly reference?: Readonly<Record<string, string | number>>;
}

/** The options of the table and the chart of ratios. */
export interface LabelledRatioOptions extends RatioOptions {
  /** What to call each covariate, as in `{ rx: "Treatment" }`. */
  readonly labels?: Readonly<Record<string, string>>;
}

/** A change in a numeric covariate, as in 10 and "10 years". */
export interface Step {
  size: number;
  text: string;
}

function checkStep(value: unknown, what: string): Step {
  // The unit must be set off by a space, or "1,5 mg" and "1 000 mg" would be read as 1.
  const size = typeof value === "string" ? Number(value.match(/^\s*(\S+)(\s*$|\s+[^\s\d])/)?.[1]) : value;
  if (typeof size === "number" && size > 0 && size < Infinity) return { size, text: String(value).trim() };
  throw new InputError(
    message`${argument(what)} must be a number above 0, or one with its unit such as "10 years", but got
      ${shown(value)}.`,
  );
}

function byCovariate<Value>(check: Check<Value>, example: string): Check<ReadonlyMap<string, Value>> {
  return optional<ReadonlyMap<string, Value>>((given, what) => {
    if (typeof given !== "object" || Array.isArray(given) || given instanceof Map) {
      throw new InputError(message`${argument(what)} must be an object such as ${example}, but got ${shown(given)}.`);
    }
    return new Map(Object.entries(given!).map(([name, value]) => [name, check(value, `${what}.${name}`)]));
  }, new Map());
}

const RATIO_OPTIONS = {
  level: LEVEL,
  per: byCovariate(checkStep, '{ age: "10 years" }'),
  reference: byCovariate(
    (level, what) => typeof level === "number" ? `${level}` : checkText(level, what),
    '{ rx: "Obs" }',
  ),
};
export const LABELLED_RATIO_OPTIONS = { ...RATIO_OPTIONS, labels: byCovariate(checkText, '{ rx: "Treatment" }') };

/** The options once they are checked. */
export interface RatioSettings {
  level: number;
  per?: ReadonlyMap<string, Step>;
  reference?: ReadonlyMap<string, string>;
  labels?: ReadonlyMap<string, string>;
}

/** A probit coefficient has no ratio. */
export const RATIO_NAMES: Partial<Record<LinkCode, string>> = { PH: "hazard ratio", PO: "odds ratio" };

/** With a competing event, the odds are still those of having had the event, but the hazard is another. */
export function ratioName({ link, competing }: Design["margins"][number]): string | undefined {
  return competing && link === "PH" ? "subdistribution hazard ratio" : RATIO_NAMES[link];
}

/** As in "Hazard ratios" and "Hazard and odds ratios". */
export function ratioTitle({ design }: Fitted): string {
  const kinds = new Set(design.margins.flatMap((margin) => ratioName(margin)?.replace(" ratio", "") ?? []));
  return capitalised(`${joined([...kinds])} ratios`);
}

/** A numeric covariate and its step, or a level of a factor. */
export interface Change {
  name: string;
  step?: Step;
  level?: string;
  reference?: string;
}

/** A parametric coefficient of a margin whose link has ratios. */
interface Coefficient {
  /** From 1. */
  equation: number;
  term: string;
  /** Of the formula's term that it belongs to. */
  label: string;
  pValue: number;
}

export interface Ratio extends Coefficient {
  ratio: Interval;
  /** What is compared. With several changes, the ratio is a ratio of ratios. */
  changes: Change[];
  /** The values of other covariates at which the ratio holds, because they interact. */
  at: { name: string; value: string }[];
  /** The levels of one factor have the same, as has a term in both margins. */
  group: string;
}

export interface Ratios {
  ratios: Ratio[];
  /** With those whose covariate also acts through another term, such as its square, a smooth or an effect over time. */
  all: (Ratio | Coefficient & { ratio?: undefined })[];
}

export function ratiosOf(fitted: Fitted, settings: RatioSettings): Ratios {
  const { design, estimate } = fitted, { level, per, labels } = settings;
  const coefficients = parametricCoefficients(design, estimate, level);
  const all = design.margins.flatMap(({ link }, i): Ratios["all"] => {
    if (!RATIO_NAMES[link]) return [];
    const equation = design.equations[i], own = coefficients.filter((row) => row.equation === i + 1).slice(1);
    const { variables } = equation, nameOf = (variable: number) => covariateName(variables[variable].label, labels);

    return parametricColumns(equation).map(({ name, term, index }, j) => {
      const row = { equation: i + 1, term: name, label: term.label, pValue: own[j].pValue };
      const contrast = comparisonOf(term, index, equation);
      if (!contrast) return row;
      const other = againstReference(fitted, i, term, index, settings), test = other?.test ?? own[j];
      const changes = contrast.compared.map(({ variable, level }): Change => {
        const { label, levels } = variables[variable], name = nameOf(variable);
        return levels
          ? { name, level: other?.level ?? levels[level!], reference: other?.reference ?? levels[0] }
          : { name, step: per?.get(covariateName(label)) };
      });
      const at = contrast.held.map(({ variable, level }) => (
        { name: nameOf(variable), value: variables[variable].levels?.[level!] ?? "0" }
      ));
      const size = changes.reduce((product, { step }) => product * (step?.size ?? 1), 1);
      const [estimate, lower, upper] = [test.estimate, test.lower, test.upper].map((end) => Math.exp(size * end));
      const group = changes.length === 1 ? JSON.stringify([term.label, changes[0].reference, at]) : name;
      return {
        ...row,
        term: other?.term ?? name,
        pValue: test.pValue,
        ratio: { estimate, lower, upper },
        changes,
        at,
        group,
      };
    });
  });
  return { all, ratios: all.filter((one): one is Ratio => one.ratio !== undefined) };
}

/** What a term's column compares, and what is held fixed for that. Undefined if it is no comparison by itself. */
function comparisonOf(term: Term, index: number, equation: Equation): { compared: Parts; held: Parts } | undefined {
  if (term.kind !== "product") return;
  const { parts } = term as ProductTerm;
  // A factor that keeps its first level is not compared with it. It says within which level the rest applies.
  const keepsFirst = (variable: number) => parts.flat().some((one) => one.variable === variable && one.level === 0);
  const { within = [], compared = [] } = Object.groupBy(
    parts[index],
    ({ variable }) => keepsFirst(variable) ? "within" : "compared",
  );
  const wider = equation.terms.filter((other): other is ProductTerm =>
    other.kind === "product" && term.variables.every((one) => other.variables.includes(one))
  );
  // The columns of a spline are no quantity that a reader could change, or hold at 0.
  if (wider.some(({ parts }) => parts[0].some((part) => "column" in part))) return;
  if (actsElsewhere(compared.map(({ variable }) => variable), equation)) return;
  const others = [...new Set(wider.flatMap(({ variables }) => variables))].filter((one) =>
    !term.variables.includes(one)
  );
  return { compared, held: [...within, ...others.map((variable) => ({ variable, level: 0 }))] };
}

/** A factor's `index`-th level other than the reference that the user chose, against it. Undefined if none was chosen. */
export function againstReference(
  { design, estimate }: Fitted,
  margin: number,
  term: Term,
  index: number,
  settings: RatioSettings,
) {
  const { variables } = design.equations[margin];
  for (const { label, levels } of term.variables.map((i) => variables[i])) {
    const name = covariateName(label), chosen = settings.reference?.get(name);
    if (!levels || chosen === undefined || chosen === levels[0]) continue;
    const reference = checkChoice(chosen, levels, `reference.${name}`);
    if (term.variables.length > 1) {
      throw new InputError(
        `${shown(name)} is in an interaction, so its reference level must be set in the formula: ` +
          `write relevel(${label}, ref = ${shown(reference)}).`,
      );
    }
    const level = levels.filter((one) => one !== reference)[index];
    // The first level has no coefficient.
    const multiple = (one: string, sign: number) =>
      one === levels[0] ? {} : { [`${margin + 1}:${term.names[levels.indexOf(one) - 1]}`]: sign };
    const test = contrastOf(design, estimate, { ...multiple(level, 1), ...multiple(reference, -1) }, settings.level);
    return { term: label + level, level, reference, test };
  }
}

/** Whether a column behind one of these variables also enters a smooth term, an offset or another transform. */
function actsElsewhere(own: number[], { terms, variables }: Equation): boolean {
  return own.some((variable) => {
    const columns = columnsIn(variables[variable]);
    const isLinked = (other: number) => columnsIn(variables[other]).some((column) => columns.includes(column));
    return terms.some((term) =>
      !kindOf(term).strata &&
      term.variables.some((other) => (other !== variable || term.kind !== "product") && isLinked(other))
    );
  });
}

/** A variable as a reader knows it: "arm" for relevel(factor(arm), ref = "b"), without backticks, and with `labels` in place of names. */
export function covariateName(label: string, labels?: ReadonlyMap<string, string>): string {
  const bare = (node: Syntax): Syntax =>
    node.kind === "call" && ["factor", "as.factor", "relevel", "cut"].includes(node.callee)
      ? bare(node.args[0].value)
      : node;
  const node = bare(parseSyntax(label));
  const text = () => node.kind === "name" ? node.name : deparse(node).replaceAll("`", "");
  if (labels?.has(text())) return labels.get(text())!;
  for (const mention of namesIn(node)) mention.name = labels?.get(mention.name) ?? mention.name;
  return text();
}

/** The names that `per` and `reference` can take: the numbers and the factors with parametric terms in a margin. */
export function ratioCovariates({ design }: Fitted): Record<"per" | "reference", string[]> {
  const variables = design.equations.slice(0, design.margins.length).flatMap(({ terms, variables }) =>
    terms.filter(({ kind }) => kind === "product").flatMap((term) => term.variables.map((i) => variables[i]))
  );
  const namesOf = (areFactors: boolean) => [
    ...new Set(variables.filter(({ levels }) => !!levels === areFactors).map(({ label }) => covariateName(label))),
  ];
  return { per: namesOf(false), reference: namesOf(true) };
}

function unusedStepWarning(name: string): Diagnostic {
  return warning(
    "step-not-used",
    "note",
    { name },
    message`The selection fitted ${labelled(name)} in another form than a straight line, so its step was not used.`,
  );
}

/** As {@link ratiosOf}, for a user who asked for them: it refuses a fit that has none, and an option for nothing. */
export function checkedRatios(fitted: Fitted, settings: RatioSettings): Ratios {
  if (!fitted.design.margins.some(({ link }) => RATIO_NAMES[link])) {
    throw new InputError(
      message`A probit margin has no hazard or odds ratios. Use ${callable("coefficients()")}, or the link "PH"
        or "PO".`,
    );
  }
  const { design, candidates = [] } = fitted;
  const used = design.equations.slice(0, design.margins.length).flatMap(({ variables }) =>
    variables.flatMap(columnsIn)
  );
  // Nobody knows beforehand which candidates a selection will leave out.
  const wasLeftOut = (name: string) => candidates.includes(name) && !used.includes(name);
  // Nor which it will fit in another form, such as the logarithm.
  const plain = Object.values(ratioCovariates(fitted)).flat();
  const reshaped = [...settings.per?.keys() ?? []]
    .filter((name) => candidates.includes(name) && used.includes(name) && !plain.includes(name));
  printWarnings(reshaped.map(unusedStepWarning), fitted);
  for (const [option, kind] of [["per", "numeric term"], ["reference", "factor"]] as const) {
    const known = ratioCovariates(fitted)[option];
    const isExcused = (name: string) => wasLeftOut(name) || (option === "per" && reshaped.includes(name));
    const stray = settings[option]?.keys().find((name) => !known.includes(name) && !isExcused(name));
    if (stray === undefined) continue;
    throw new InputError(
      sentences(
        message`${argument(option)} names ${shown(stray)}, which is not a ${kind} of a
          margin.${suggestion(stray, known)}`,
        known.length > 0 ? `Those are ${listed(known, 20)}.` : "The fit has none.",
      ),
    );
  }
  return ratiosOf(fitted, settings);
}

/** The fit with the cause-specific coefficients in place of the copula's, if it has them. Only its estimates hold. */
export function causeSpecificFit(fitted: Fitted): Fitted | undefined {
  const { design, estimate, causeSpecific } = fitted;
  if (!causeSpecific) return;
  const { intercept } = spansFor(design)[1 - design.terminal!];
  const coefficients = estimate.coefficients.toSpliced(intercept, causeSpecific.length, ...causeSpecific);
  return { ...fitted, estimate: { ...estimate, coefficients, imputations: undefined } };
}

/** Gives the cause-specific value of a ratio, or NaN for one of the terminal event. Undefined if the fit has none. */
export function causeSpecificRatios(
  fitted: Fitted,
  settings: RatioSettings,
): ((own: Coefficient) => number) | undefined {
  const alone = causeSpecificFit(fitted);
  if (!alone) return;
  const ratios = ratiosOf(alone, settings).ratios.filter(({ equation }) => equation === 2 - fitted.design.terminal!);
  return ({ equation, term }) =>
    ratios.find((one) => one.equation === equation && one.term === term)?.ratio.estimate ?? NaN;
}

/** The frame of `fit.ratios`. */
export function ratioFrame({ fitted }: FitState, options: RatioOptions = {}): DataFrame {
  const settings = readOptions(options, RATIO_OPTIONS, "ratios");
  const rows = checkedRatios(fitted, settings).all;
  const causeSpecific = causeSpecificRatios(fitted, settings);
  const column = (end: keyof Interval) => Float64Array.from(rows, ({ ratio }) => ratio?.[end] ?? NaN);
  return frameOf({
    equation: Int32Array.from(rows, ({ equation }) => equation),
    term: rows.map(({ term }) => term),
    ratio: column("estimate"),
    lower: column("lower"),
    upper: column("upper"),
    pValue: Float64Array.from(rows, ({ pValue }) => pValue),
    ...causeSpecific && { causeSpecific: Float64Array.from(rows, causeSpecific) },
  });
}

/** As in "age, per 10 years", "rx: Lev", or "age × sex: male (at grade = 2)". */
export function ratioLabel({ changes, at }: Pick<Ratio, "changes" | "at">): string {
  const names = changes.map(({ name, level, step }) =>
    level !== undefined ? `${name}: ${level}` : step ? `${name}, per ${step.text}` : name
  );
  return names.join(" × ") + (at.length > 0 ? ` (at ${conditionText(at)})` : "");
}

export function conditionText(at: Ratio["at"]): string {
  return at.map(({ name, value }) => `${name} = ${value}`).join(", ");
}

/** Two decimals, or as many as it takes to show the interval's width. */
export function ratioTexts({ estimate, lower, upper }: Interval): [ratio: string, interval: string] {
  const decimals = Math.min(12, Math.max(2, -Math.floor(Math.log10((upper - lower) / 2)) || 2));
  const show = (value: number) =>
    value < 0.01 || value >= 1e4 ? formatNumber(value, 2) : formatFixed(value, value >= 100 ? 0 : decimals);
  return [show(estimate), `${show(lower)} to ${show(upper)}`];
}

/** What a reader must know to take these ratios rightly. */
export function ratioNotes(all: Ratios["all"]): string[] {
  const without = [...new Set(all.filter(({ ratio }) => !ratio).map(({ label }) => label))];
  const notes = [
    all.some((one) => one.ratio && one.changes.length > 1) &&
    "The ratio of an interaction is a ratio of ratios: the factor by which one covariate changes the other's ratio.",
    without.length > 0 && `No single ratio describes ${joined(without, "or")}: the effect takes several coefficients.`,
  ];
  return notes.filter((note) => note !== false);
}
