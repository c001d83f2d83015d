/** A parametric term: a number, a factor, or an interaction of these. */
import type { FactorColumn, NumericColumn } from "../columns/table.ts";
import { deparse } from "../formula/syntax.ts";
import { range } from "../numeric/dense.ts";
import { checkSize, type Term, type TermKind, type WrittenTerm } from "./term.ts";

/** What one column multiplies: numeric variables, and the indicators of levels. */
export type Parts = { variable: number; level?: number }[];

export interface ProductTerm extends Term {
  /** By column. */
  parts: Parts[];
}

export const product: TermKind<WrittenTerm, ProductTerm> = {
  read(variables) {
    const label = variables.map(deparse).join(":");
    return { kind: "product", label, text: label, variables };
  },

  /**
   * Treatment contrasts by R's rule: a factor loses its first level where the rest of its term lies within an earlier
   * term, which then stands for that level. A smooth holds the line in its variable, so it counts as such a term.
   * The first variable's levels vary fastest.
   */
  learn(_, { variables, own, terms, place, columnsBefore }) {
    const earlier = terms.filter(({ kind }, i) => kind === "smooth" || (kind === "product" && i < place));
    let columns: { name: string; parts: Parts }[] = [{ name: "", parts: [] }];
    for (const variable of own) {
      const { label, levels } = variables[variable], rest = own.filter((other) => other !== variable);
      const contrasts = rest.length === 0 || earlier.some((term) => rest.every((one) => term.variables.includes(one)));
      const choices = levels
        ? range(contrasts ? 1 : 0, levels.length).map((level) => ({
          own: label + levels[level],
          part: { variable, level },
        }))
        : [{ own: label, part: { variable } }];
      checkSize(columnsBefore + columns.length * choices.length);
      columns = choices.flatMap(({ own, part }) =>
        columns.map(({ name, parts }) => ({ name: name ? `${name}:${own}` : own, parts: [...parts, part] }))
      );
    }
    return { names: columns.map(({ name }) => name), parts: columns.map(({ parts }) => parts) };
  },

  columns: (term, values, rows) =>
    term.parts.map((parts) => {
      const column = new Float64Array(rows).fill(1);
      for (const { variable, level } of parts) {
        const part = (values[variable] as NumericColumn).values ?? (values[variable] as FactorColumn).codes;
        for (let row = 0; row < rows; row++) {
          column[row] *= level === undefined ? part[row] : Number(part[row] === level);
        }
      }
      return column;
    }),
};
