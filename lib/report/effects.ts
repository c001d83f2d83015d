/** An equation's effects in sentences, for the first page. */
import { intervalHeading } from "../describe/wording.ts";
import type { Fitted } from "../fit/fitted.ts";
import { spansFor } from "../likelihood/model.ts";
import { conditionText, type Ratio, ratioLabel, ratioTexts } from "../models/ratios.ts";
import { range } from "../numeric/dense.ts";
import { quadraticTest } from "../numeric/quadratic_form.ts";
import { columnsIn, isSmooth } from "../terms/equation.ts";
import type { ProductTerm } from "../terms/product.ts";
import type { Term } from "../terms/term.ts";
import { capitalised, counted, joined } from "../view/format.ts";
import { pText, stated } from "./blocks.ts";
import { termWords } from "./labels.ts";
import type { Material } from "./material.ts";

/** A term of an equation, tested as a whole. */
export interface TestedTerm {
  term: Term;
  words: string;
  columns: string[];
  pValue: number;
  /** Of its first coefficient. */
  estimate: number;
  /** Whether it is one number that runs from 0 to 1. */
  isIndicator: boolean;
  /** How many of its coefficients have no finite estimate, as in a group without events. */
  diverging: number;
}

/** The terms that have coefficients, in the user's covariates. `equation` counts from 0. */
export function testedTerms(
  { labels }: Material,
  { design, estimate, smooths }: Fitted,
  equation: number,
): TestedTerm[] {
  const own = design.equations[equation];
  const first = spansFor(design)[equation].covariates;
  const tested = own.terms.filter(({ names, kind }) => names.length > 0 && kind !== "random" && kind !== "ridge").map(
    (term) => {
      const places = range(first + term.start, first + term.end);
      const values = places.map((j) => estimate.coefficients[j]);
      const test = isSmooth(term)
        ? smooths.find((one) => one.equation === equation + 1 && one.term === term.label)
        : quadraticTest(values, places.map((j) => places.map((k) => estimate.covariance[j][k])));
      const columns = term.variables.flatMap((i) => columnsIn(own.variables[i]));
      const isIndicator = `${term.variables.map((i) => own.variables[i].range)}` === "0,1";
      return {
        term,
        words: termWords(own, term, labels),
        columns,
        pValue: test?.pValue ?? NaN,
        estimate: values[0],
        isIndicator,
        diverging: places.filter((j) => estimate.diverging?.includes(j)).length,
      };
    },
  );
  return tested.filter(({ columns }) => !columns.some((name) => Object.hasOwn(design.derived ?? {}, name)));
}

/** Of an equation's ratios, how they are named and shown. */
export interface RatioWording {
  /** As in "hazard ratio". A probit margin has none. */
  name?: string;
  /** The most terms to give. */
  most: number;
  /** What to add in a ratio's brackets. */
  aside?(ratio: Ratio): string | undefined;
}

/** A coefficient that diverges, as in a group without events, stops anywhere, with an interval of no use. */
export function isEstimable({ ratio: { lower, upper }, pValue }: Ratio): boolean {
  // A number in a tiny unit has a vast interval too, but keeps its p-value.
  return Number.isFinite(upper / lower) || pValue < 0.9;
}

export const NOT_ESTIMABLE = "not estimable";

/** A longer list of levels or names is given by its range or its count. */
const MOST_LISTED = 4;

/** The ratios of `by` whatever they are, and then those of the terms with the clearest evidence. */
export function effectSentences(material: Material, all: TestedTerm[], ratios: Ratio[], wording: RatioWording): string {
  const { by, level } = material;
  const ratiosOf = ({ term }: TestedTerm) => ratios.filter(({ label }) => label === term.label);
  const isClear = ({ pValue }: TestedTerm) => pValue < 1 - level;
  const isAsked = ({ columns }: TestedTerm) => by !== undefined && columns.includes(by);
  // Beside its interaction a term is tested only where the other covariate is 0, so it is told only with its ratio.
  const isTold = (one: TestedTerm) =>
    !isWithinAnother(one, all) || ratiosOf(one).length > 0 && (isAsked(one) || isClear(one));
  const terms = all.filter(isTold);
  const ranked = terms.filter(({ term, diverging }) => diverging < term.names.length)
    .filter((one) => isClear(one) || isAsked(one) && ratiosOf(one).length > 0)
    .sort((a, b) => Number(isAsked(b)) - Number(isAsked(a)) || a.pValue - b.pValue);
  const main = ranked.slice(0, wording.most);
  const further = ranked.slice(wording.most).filter(isClear);
  // Wald's test says nothing of a coefficient that diverges, however strong the effect.
  const { unclear = [], unbounded = [] } = Object.groupBy(
    terms.filter((one) => !ranked.includes(one)),
    ({ diverging }) => diverging > 0 ? "unbounded" : "unclear",
  );
  const withRatios = main.filter((one) => ratiosOf(one).length > 0);
  const without = main.filter((one) => !withRatios.includes(one));
  const list = (some: TestedTerm[], conjunction: "and" | "or") =>
    some.length > MOST_LISTED
      ? counted(some.length, main.length > 0 ? "other term" : "term")
      : joined(some.map(({ words }) => words), conjunction);
  const sentences = stated([
    ...withRatios.map((one, i) => ratioSentence(one, ratiosOf(one), wording, i === 0 ? level : undefined)),
    without.length > 0 && `the data showed an effect of ${joined(without.map((one) => evidenceText(one, wording)))}` +
      `${wording.name ? ", which no single ratio describes" : ""}.`,
    further.length > 0 && `there was also an effect of ${list(further, "and")}.`,
    unbounded.length > 0 && `no ratio could be estimated for ${list(unbounded, "or")}, as when a group has no events.`,
    unclear.length > 0 && `there was no clear effect of ${list(unclear, "or")}.`,
  ]);
  return sentences.map((sentence, i) => i === 0 ? sentence : capitalised(sentence)).join(" ");
}

function isWithinAnother({ term }: TestedTerm, all: TestedTerm[]): boolean {
  const sizeOf = ({ variables, time }: Term) => variables.length + Number(time !== undefined);
  return all.some(({ term: other }) =>
    sizeOf(other) > sizeOf(term) && term.variables.every((variable) => other.variables.includes(variable))
  );
}

/** As in "for Arm, the hazard ratio against A was 0.92 (0.74 to 1.15) for B". With a `level`, it names all in full. */
function ratioSentence(term: TestedTerm, ratios: Ratio[], wording: RatioWording, level?: number): string {
  if (!ratios.some(isEstimable)) return `no ratio could be estimated for ${term.words}.`;
  const lead = level === undefined ? "" : `${intervalHeading(level)} `;
  const figures = ratios.map((one, i) => {
    if (!isEstimable(one)) return NOT_ESTIMABLE;
    const [figure, interval] = ratioTexts(one.ratio);
    return `${figure} (${stated([(i === 0 ? lead : "") + interval, wording.aside?.(one)]).join("; ")})`;
  });
  const [{ changes, at, group }] = ratios;
  const [{ name, step, reference }] = changes;
  const isPlain = changes.length === 1 && ratios.every((one) => one.group === group);
  const measure = changes.length > 1 ? "ratio of ratios" : level === undefined ? "ratio" : wording.name;
  const condition = isPlain && at.length > 0 ? ` at ${conditionText(at)}` : "";
  if (isPlain && reference === undefined) {
    const change = term.isIndicator && !step ? `for ${name}, 1 against 0` : `per ${step?.text ?? "unit"} of ${name}`;
    return `${change}${condition}, the ${measure} was ${figures[0]}.`;
  }
  const opening = isPlain ? `for ${name}${condition}, the ${measure} against ${reference}` : `the ${measure}`;
  const levels = ratios.map((one, i) => `${figures[i]} for ${isPlain ? one.changes[0].level : ratioLabel(one)}`);
  if (ratios.length <= MOST_LISTED) return `${opening} was ${joined(levels)}.`;
  const order = [...ratios.keys()].sort((a, b) => ratios[a].ratio.estimate - ratios[b].ratio.estimate);
  return `${opening} ranged from ${levels[order[0]]} to ${levels[order.at(-1)!]}.`;
}

/** In a margin without ratios, one coefficient still has a direction. */
function evidenceText({ term, words, pValue, estimate }: TestedTerm, { name }: RatioWording): string {
  const parts = term.kind === "product" ? (term as ProductTerm).parts.flat() : [];
  const isSlope = !name && parts.length === 1 && parts[0].level === undefined && parts[0].column === undefined;
  return `${words} (${isSlope ? `${estimate > 0 ? "earlier" : "later"} events at higher values, ` : ""}${
    pText(pValue)
  })`;
}
