/** Formulas as sets of terms, which a stepwise search adds and drops whole. */
import { deparse } from "../formula/syntax.ts";
import type { BaselineTerm } from "../terms/baseline.ts";
import type { WrittenEquation } from "../terms/equation.ts";

export interface Term {
  /** From 0. */
  equation: number;
  /** As a formula spells it. */
  text: string;
  variables: string[];
  kind: string;
}

export function termsOf(formulas: readonly WrittenEquation[]): Term[] {
  return formulas.flatMap(({ terms }, equation) =>
    terms.map(({ kind, text, variables }) => ({ equation, kind, text, variables: variables.map(deparse) }))
  );
}

/** The three equations' formulas. A baseline is written only where it is not the default. */
export function formulasOf(terms: readonly Term[], baselines: readonly BaselineTerm[]): string[] {
  return [0, 1, 2].map((own) => {
    const texts = terms.filter(({ equation }) => equation === own).map(({ text }) => text);
    return `~ ${[baselines[own]?.text ?? [], texts].flat().join(" + ") || 1}`;
  });
}

function isWithin(inner: Term, outer: Term): boolean {
  return inner.equation === outer.equation && inner.variables.every((one) => outer.variables.includes(one));
}

/** `a:b` is `b:a`, and `s(x)` is one term whatever its rank. */
export function isSame(a: Term, b: Term): boolean {
  return a.kind === b.kind && isWithin(a, b) && isWithin(b, a);
}

/** As `a`, `s(a)` and `a:b` are to `a:b:c`. */
export function isMarginal(lower: Term, higher: Term): boolean {
  return lower.variables.length < higher.variables.length && isWithin(lower, higher);
}
