/** Formulas as sets of terms, which a stepwise search adds and drops whole. */
import { DEFAULT_BASELINE_SIZE } from "../terms/baseline.ts";
import type { Formula } from "../formula/formula.ts";
import type { BaselineTerm } from "../formula/margin_formula.ts";
import { deparse } from "../formula/syntax.ts";
import { DEFAULT_SMOOTH_RANK } from "../terms/thin_plate.ts";

export interface Term {
  /** From 0. */
  equation: number;
  /** As a formula spells it. */
  text: string;
  variables: string[];
  smooth: boolean;
}

export function termsOf(formulas: readonly Formula[]): Term[] {
  return formulas.flatMap(({ terms, smooths }, equation) => [
    ...terms.map((term) => term.map(deparse))
      .map((variables) => ({ equation, text: variables.join(":"), variables, smooth: false })),
    ...smooths.map(({ argument, k }) => {
      const variable = deparse(argument), rank = k === DEFAULT_SMOOTH_RANK ? "" : `, k = ${k}`;
      return { equation, text: `s(${variable}${rank})`, variables: [variable], smooth: true };
    }),
  ]);
}

/** The three equations' formulas. A baseline is written only where it is not the default. */
export function formulasOf(terms: readonly Term[], baselines: readonly BaselineTerm[]): string[] {
  return [0, 1, 2].map((own) => {
    const texts = terms.filter(({ equation }) => equation === own).map(({ text }) => text);
    return `~ ${[...baselineText(baselines[own]), ...texts].join(" + ") || 1}`;
  });
}

function baselineText(baseline?: BaselineTerm): string[] {
  if (!baseline || (!baseline.logTime && baseline.size === DEFAULT_BASELINE_SIZE)) return [];
  const size = baseline.size === DEFAULT_BASELINE_SIZE ? "" : `, k = ${baseline.size}`;
  return [`${baseline.term.slice(0, -1)}, bs = "mpi"${size})`];
}

function isWithin(inner: Term, outer: Term): boolean {
  return inner.equation === outer.equation && inner.variables.every((one) => outer.variables.includes(one));
}

/** `a:b` is `b:a`, and `s(x)` is one term whatever its rank. */
export function isSame(a: Term, b: Term): boolean {
  return a.smooth === b.smooth && isWithin(a, b) && isWithin(b, a);
}

/** As `a`, `s(a)` and `a:b` are to `a:b:c`. */
export function isMarginal(lower: Term, higher: Term): boolean {
  return lower.variables.length < higher.variables.length && isWithin(lower, higher);
}
