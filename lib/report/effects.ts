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
}

/** The terms that have coefficients, in the user's covariates. `equation` counts from 0. */
export function testedTerms(
  { labels }: Material,
  { design, estimate, smooths }: Fitted,
  equation: number,
): TestedTerm[] {
  const own = design.equations[equation];
  const first = spansFor(design)[equation].covariates;
  const tested = own.terms.filter(({ names, kind }) => names.length > 0 && kind !== "random").map((term) => {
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
    };
  });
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

/** A longer list of levels or names is given by its range or its count. */
const MOST_LISTED = 4;

/** The ratios of `by` whatever they are, and then those of the terms with the clearest evidence. */
export function effectSentences(
  material: Material,
  terms: TestedTerm[],
  ratios: Ratio[],
  wording: RatioWording,
): string {
  const { by, level } = material;
  if (terms.length === 0) return "the model has no covariates.";
  const isClear = ({ pValue }: TestedTerm) => pValue < 1 - level;
  const isAsked = ({ columns }: TestedTerm) => by !== undefined && columns.includes(by);
  const ranked = terms.filter((one) => isAsked(one) || isClear(one))
    .sort((a, b) => Number(isAsked(b)) - Number(isAsked(a)) || a.pValue - b.pValue);
  const main = ranked.slice(0, wording.most);
  const ratiosOf = ({ term }: TestedTerm) => ratios.filter(({ label }) => label === term.label);
  const withRatios = main.filter((one) => ratiosOf(one).length > 0);
  const phrases = withRatios.map((one, i) =>
    ratioPhrase(one, ratiosOf(one), wording, i === 0 ? `${intervalHeading(level)} ` : "")
  );
  const without = main.filter((one) => ratiosOf(one).length === 0);
  const list = (some: TestedTerm[], conjunction: "and" | "or") =>
    some.length > MOST_LISTED
      ? counted(some.length, "other term")
      : joined(some.map(({ words }) => words), conjunction);
  const further = ranked.slice(wording.most);
  const unclear = terms.filter((one) => !ranked.includes(one));
  const sentences = stated([
    phrases.length > 0 && `the ${wording.name} was ${phrases.join("; ")}.`,
    ...without.map((one) => withoutRatio(one, isClear(one))),
    further.some(isClear) && `there was also an effect of ${list(further.filter(isClear), "and")}.`,
    unclear.length > 0 &&
    `there was no clear effect of ${
      main.length > 0 || unclear.length <= MOST_LISTED ? list(unclear, "or") : "any term"
    }.`,
  ]);
  return sentences.map((sentence, i) => i === 0 ? sentence : capitalised(sentence)).join(" ");
}

/** As in "0.92 (0.74 to 1.15) for Lev and 0.67 (0.53 to 0.84) for Lev+5FU against Obs (Treatment)". */
function ratioPhrase({ isIndicator }: TestedTerm, ratios: Ratio[], { aside }: RatioWording, lead: string): string {
  const figures = ratios.map((one, i) => {
    const [figure, interval] = ratioTexts(one.ratio);
    return `${figure} (${stated([(i === 0 ? lead : "") + interval, aside?.(one)]).join("; ")})`;
  });
  const [{ changes, at, group }] = ratios;
  const [{ name, step, reference }] = changes;
  const condition = at.length > 0 ? `, at ${conditionText(at)}` : "";
  if (ratios.length > MOST_LISTED) {
    const sorted = ratios.toSorted((a, b) => a.ratio.estimate - b.ratio.estimate);
    const [least, most] = [sorted[0], sorted.at(-1)!].map(({ ratio }) => ratioTexts(ratio)[0]);
    const names = changes.map((change) => change.name).join(" × ");
    return `from ${least} to ${most} across ${names}${
      changes.length === 1 && reference ? `, against ${reference}` : ""
    }`;
  }
  if (changes.length > 1) {
    return joined(ratios.map((one, i) => `${figures[i]} as a ratio of ratios for ${ratioLabel(one)}`));
  }
  if (ratios.some((one) => one.group !== group)) {
    return joined(ratios.map((one, i) => `${figures[i]} for ${ratioLabel(one)}`));
  }
  if (isIndicator && !step) return `${figures[0]} for 1 against 0 (${name})${condition}`;
  if (reference === undefined) return `${figures[0]} per ${step?.text ?? "unit"} of ${name}${condition}`;
  const levels = ratios.map((one, i) => `${figures[i]} for ${one.changes[0].level}`);
  return `${joined(levels)} against ${reference} (${name})${condition}`;
}

function withoutRatio({ term, words, pValue, estimate }: TestedTerm, isClear: boolean): string {
  if (!isClear) return `there was no clear effect of ${words} (${pText(pValue)}).`;
  const parts = term.kind === "product" ? (term as ProductTerm).parts.flat() : [];
  const isSlope = parts.length === 1 && parts[0].level === undefined && parts[0].column === undefined;
  return `there was an effect of ${words} (${pText(pValue)})` +
    `${
      isSlope ? `, with a ${estimate > 0 ? "positive" : "negative"} coefficient` : ""
    }, which no single ratio describes.`;
}
