/** A parametric term: a number, a factor, a basis such as ns(x, 3), or an interaction of these. */
import { deparse } from "../formula/syntax.ts";
import type { Values } from "../formula/variables.ts";
import { range } from "../numeric/dense.ts";
import { checkSize, type Learning, type Part, type Term, type TermKind, type WrittenTerm } from "./term.ts";

/** What one column multiplies. */
export type Parts = Part[];

export interface ProductTerm extends Term {
  /** By column. */
  parts: Parts[];
}

export const product: TermKind<WrittenTerm, ProductTerm> = {
  read(variables) {
    const label = variables.map(deparse).join(":");
    return { kind: "product", label, text: label, variables };
  },

  learn(_, from) {
    // A smooth holds the line in its variable, and strata hold their levels.
    const earlier = from.terms.filter(({ kind, hasBy }, i) =>
      kind === "product" ? i < from.place : kind === "strata" || (kind === "smooth" && !hasBy)
    );
    const columns = productColumns(from, earlier);
    return { names: columns.map(({ names }) => names.join(":")), parts: columns.map(({ parts }) => parts) };
  },

  columns: (term, values, rows) => term.parts.map((parts) => columnOf(parts, values, rows)),
};

/**
 * Treatment contrasts by R's rule: a factor loses its first level where the rest of its term lies within an earlier
 * term, which then stands for that level. The first variable's levels vary fastest.
 */
export function productColumns(from: Learning, earlier: Learning["terms"]): { names: string[]; parts: Parts }[] {
  let columns: { names: string[]; parts: Parts }[] = [{ names: [], parts: [] }];
  for (const variable of from.own) {
    const rest = from.own.filter((other) => other !== variable);
    const contrasts = rest.length === 0 || earlier.some((term) => rest.every((one) => term.variables.includes(one)));
    const choices = partsOf(from, variable, contrasts);
    checkSize(from.columnsBefore + columns.length * choices.length);
    columns = choices.flatMap(({ name, part }) =>
      columns.map(({ names, parts }) => ({ names: [...names, name], parts: [...parts, part] }))
    );
  }
  return columns;
}

/** A variable's columns, by R's names. With `contrasts`, a factor's first level has none. */
export function partsOf(
  { variables, values }: Learning,
  variable: number,
  contrasts: boolean,
): { name: string; part: Part }[] {
  const { label, levels } = variables[variable], { basis } = values[variable];
  if (levels) {
    return range(contrasts ? 1 : 0, levels.length).map((level) => ({
      name: label + levels[level],
      part: { variable, level },
    }));
  }
  if (!basis) return [{ name: label, part: { variable } }];
  return basis.map((_, column) => ({ name: label + (basis.length > 1 ? column + 1 : ""), part: { variable, column } }));
}

export function columnOf(parts: Parts, values: readonly Values[], rows: number): Float64Array {
  const product = new Float64Array(rows).fill(1);
  for (const { variable, level, column } of parts) {
    const own = values[variable];
    if (own.kind === "factor") {
      for (let row = 0; row < rows; row++) if (own.codes[row] !== level) product[row] = 0;
    } else {
      const numbers = column === undefined ? own.values : own.basis![column];
      for (let row = 0; row < rows; row++) product[row] *= numbers[row];
    }
  }
  return product;
}

/** The same for the same parts in any order. */
export function keyOfParts(parts: Parts): string {
  return parts.map(({ variable, level, column }) => `${variable} ${level ?? column ?? ""}`).sort().join();
}
