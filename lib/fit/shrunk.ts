/** The ridge terms of a fit: their coefficients, and the small form in which a wide one is kept. */
import { type Model, namedEquations } from "../likelihood/model.ts";
import { equationsOf, mapEquations, type Problem } from "../likelihood/problem.ts";
import { combine, dot, range } from "../numeric/dense.ts";
import { inputCoefficients, isRidge, isWide, type RidgeTerm } from "../terms/ridge.ts";
import { numbered, type Part } from "../terms/term.ts";
import type { FitState, Fitted } from "./fitted.ts";

export interface ShrunkTerm {
  /** From 1. */
  equation: number;
  label: string;
  edf: number;
  /** `estimate` is per unit of the covariate, and `perSd` per standard deviation. */
  coefficients: { term: string; part: Part; estimate: number; perSd: number }[];
}

export function hasRidge({ equations }: Model): boolean {
  return equations.some(({ terms }) => terms.some(isRidge));
}

export function wideRidgeOf({ equations }: Model): RidgeTerm | undefined {
  return equations.flatMap(({ terms }) => terms.filter(isRidge)).find(isWide);
}

export function shrunkTerms({ design, estimate }: Pick<Fitted, "design" | "estimate">): ShrunkTerm[] {
  return namedEquations(design).flatMap(({ index, span, terms }) =>
    terms.filter(isRidge).map((term) => {
      const own = (all: number[]) => all.slice(span.covariates + term.start, span.covariates + term.end);
      const perSd = inputCoefficients(term, own(estimate.coefficients));
      return {
        equation: index + 1,
        label: term.label,
        edf: sum(own(estimate.edf)),
        coefficients: term.inputs.map(({ name, sd, variable, level }, j) => (
          { term: name, part: { variable, level }, estimate: sd === 0 ? 0 : perSd[j] / sd, perSd: perSd[j] }
        )),
      };
    })
  );
}

/** Summaries and reports show this many coefficients of a term. */
const MOST_SHOWN = 10;

/** A term's coefficients in their order or, if they are many, the largest per standard deviation. */
export function leadingCoefficients({ coefficients }: ShrunkTerm): ShrunkTerm["coefficients"] {
  if (coefficients.length <= MOST_SHOWN) return coefficients;
  return coefficients.toSorted((a, b) => Math.abs(b.perSd) - Math.abs(a.perSd)).slice(0, MOST_SHOWN);
}

/** As in "the 10 largest of 217 coefficients", or "5 coefficients". */
export function leadingText({ coefficients: { length } }: ShrunkTerm): string {
  if (length === 1) return "1 coefficient";
  return `${length > MOST_SHOWN ? `the ${MOST_SHOWN} largest of ` : ""}${length.toLocaleString("en")} coefficients`;
}

export const SHRUNK_NOTE =
  "Shrunk coefficients are pulled towards 0 to predict better, so they have no intervals or p-values.";

/**
 * The fit with each wide ridge as one column, along its estimate. No estimate or prediction changes. Of the covariance in
 * the other directions, one number stays: the variance that they add to a typical new subject's predictor.
 */
export function withNarrowRidges(state: Required<FitState>): Required<FitState> {
  const places = state.fitted.design.equations.flatMap(({ terms }, equation) =>
    terms.flatMap((term, place) => isRidge(term) && isWide(term) ? [{ equation, place }] : [])
  );
  return places.reduce((narrower, { equation, place }) => narrowed(narrower, equation, place), state);
}

function narrowed({ fitted, observed }: Required<FitState>, equation: number, place: number): Required<FitState> {
  const { design, estimate } = fitted;
  const { span, terms, means } = namedEquations(design)[equation];
  const term = terms[place] as RidgeTerm;
  const size = term.names.length;
  const first = span.covariates + term.start;
  const own = <Entry>(all: Entry[]) => all.slice(first, first + size);
  const direction = unitAlong(own(estimate.coefficients));
  /** A list whose entries from `start` are the term's, with their projection in place of those. */
  const projected = (all: number[], start: number = first) =>
    all.toSpliced(start, size, dot(direction, Float64Array.from(all.slice(start, start + size))));

  const halfway = estimate.covariance.map((row) => projected(row));
  const rowAlong = combine(own(halfway).map((row) => Float64Array.from(row)), direction);
  const { columns } = equationsOf(observed.problem)[equation].blocks[place];
  const score = combine(columns, direction);
  const edf = sum(own(estimate.edf));
  const whole = newSubjectVariance(columns, own(estimate.covariance).map(own), edf);
  const kept: RidgeTerm = {
    ...term,
    names: numbered(term.label, 1),
    end: term.start + 1,
    directions: [Array.from(inputCoefficients(term, Array.from(direction)))],
    omittedVariance: Math.max(whole - rowAlong[first] * dot(score, score) / score.length, 0),
  };
  const later = terms.slice(place + 1).map((one) => ({ ...one, start: one.start - size + 1, end: one.end - size + 1 }));
  const equations = design.equations.with(equation, {
    ...design.equations[equation],
    terms: [...terms.slice(0, place), kept, ...later],
    means: projected(means, term.start),
  });
  const problem: Problem = mapEquations(observed.problem, (covariates, i) => {
    if (i !== equation) return covariates;
    const block = { ...covariates.blocks[place], columns: [score], penalties: [[[1]]] };
    return { ...covariates, blocks: covariates.blocks.with(place, block) };
  });
  return {
    fitted: {
      ...fitted,
      design: { ...design, equations },
      estimate: {
        ...estimate,
        coefficients: projected(estimate.coefficients),
        covariance: halfway.toSpliced(first, size, Array.from(rowAlong)),
        edf: estimate.edf.toSpliced(first, size, edf),
      },
    },
    observed: { ...observed, problem },
  };
}

function unitAlong(values: number[]): Float64Array {
  const vector = Float64Array.from(values);
  const length = Math.sqrt(dot(vector, vector));
  return length > 0 ? vector.map((value) => value / length) : vector.fill(0).with(0, 1);
}

/**
 * The mean of x′Vx over the rows, as if each had been left out of the fit. Leaving one out divides its x′Vx by 1 less
 * its leverage, and the leverages add up to the edf.
 */
function newSubjectVariance(columns: readonly Float64Array[], covariance: number[][], edf: number): number {
  const total = sum(range(0, columns.length).map((j) => dot(columns[j], combine(columns, covariance[j]))));
  return total / Math.max(columns[0].length - edf, 1);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, one) => total + one, 0);
}
