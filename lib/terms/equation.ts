/** From a formula and data to an equation's columns, by a recipe that serves again for new data. */
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { moments, range } from "../numeric/dense.ts";
import { checkIdentifiable, checkVaries } from "./identifiable.ts";
import type { Formula, SmoothTerm } from "../formula/formula.ts";
import { shown } from "../options.ts";
import type { Subset } from "../columns/subset.ts";
import { columnWarnings } from "../columns/column_warnings.ts";
import { deparse, errorAt, type Syntax } from "../formula/syntax.ts";
import type { Column, FactorColumn, NumericColumn } from "../columns/table.ts";
import { type ThinPlate, thinPlateColumns, thinPlateFor } from "./thin_plate.ts";
import { learnVariable, readVariable, type Variable } from "../formula/variables.ts";

/** The covariate part of one equation, as plain data. Its columns are the parametric ones, then each smooth's. */
export interface Equation {
  formula: string;
  variables: Variable[];
  parametric: Product[];
  smooths: Smooth[];
  /** Each column's mean over the fitted rows. */
  means: number[];
}

/** A column that multiplies numeric variables and the indicators of levels. */
export interface Product {
  term: string;
  parts: { variable: number; level?: number }[];
}

export interface Smooth {
  term: string;
  variable: number;
  /** Of the variable, in the fitted rows. */
  range: [number, number];
  spline: ThinPlate;
  /** Where its columns begin and end among the equation's. */
  start: number;
  end: number;
}

/** Learns levels and splines from `data`. A baseline must have been taken out of the formula. */
export function learnEquation(
  formula: Formula,
  data: Subset,
  factors: readonly string[],
): { equation: Equation; columns: Float64Array[]; warnings: string[] } {
  const nodes = [...formula.terms.flat(), ...formula.smooths.map(({ argument }) => argument)];
  const byLabel = new Map(nodes.map((node) => [deparse(node), node])), labels = [...byLabel.keys()];
  const indexOf = (node: Syntax) => labels.indexOf(deparse(node));
  const values = [...byLabel.values()].map((node) => learnVariable(node, data, factors));
  values.forEach((column, i) => checkVaries(column, labels[i]));
  const variables = values.map((column, i): Variable =>
    column.kind === "factor" ? { label: labels[i], levels: [...column.levels] } : { label: labels[i] }
  );
  const warnings = [...byLabel.values()]
    .flatMap((node) => node.kind === "name" && !factors.includes(node.name) ? [node.name] : [])
    .flatMap((name) => columnWarnings(name, data.column(name), data.origin));

  const smoothed = formula.smooths.map(({ argument }) => [indexOf(argument)]);
  const parametric = productsOf(formula.terms.map((term) => term.map(indexOf)), smoothed, variables);
  let end = parametric.length;
  const smooths = formula.smooths.map((smooth): Smooth => {
    const variable = indexOf(smooth.argument), { spline, range } = learnSmooth(smooth, values[variable]);
    const rank = spline.curves.length + 2, start = end;
    if (rank < smooth.k) {
      warnings.push(`The rank of ${smooth.label} was reduced from ${smooth.k} to ${rank}: too few distinct values.`);
    }
    end += rank - 1;
    return { term: smooth.label, variable, range, spline, start, end };
  });
  checkSize(end);

  const columns = columnsFrom({ parametric, smooths }, values, data.rows);
  const means = columns.map((column) => moments(column).mean);
  return { equation: { formula: formula.source, variables, parametric, smooths, means }, columns, warnings };
}

/** Refuses an equation whose unpenalised columns do not determine their coefficients. Returns warnings. */
export function checkEquation({ parametric, smooths, formula }: Equation, columns: Float64Array[]): string[] {
  return checkIdentifiable([
    ...parametric.map(({ term }, i) => ({ term, values: columns[i] })),
    ...smooths.map(({ term, end }) => ({ term, values: columns[end - 1] })),
  ], formula);
}

/** The columns of a fitted equation for any rows. */
export function equationColumns(equation: Equation, data: Subset): Float64Array[] {
  return columnsFrom(equation, equation.variables.map((variable) => readVariable(variable, data)), data.rows);
}

/** The name of each column: R's, with a smooth's numbered as in "s(age).1". */
export function columnNames({ parametric, smooths }: Equation): string[] {
  return [
    ...parametric.map(({ term }) => term),
    ...smooths.flatMap(({ term, start, end }) => numbered(term, end - start)),
  ];
}

export function numbered(term: string, count: number): string[] {
  return range(1, count + 1).map((i) => `${term}.${i}`);
}

function columnsFrom(
  { parametric, smooths }: Pick<Equation, "parametric" | "smooths">,
  values: Column[],
  rows: number,
): Float64Array[] {
  const numbers = (variable: number) => (values[variable] as NumericColumn).values;
  const products = parametric.map(({ parts }) => {
    const column = new Float64Array(rows).fill(1);
    for (const { variable, level } of parts) {
      const part = level === undefined ? numbers(variable) : (values[variable] as FactorColumn).codes;
      for (let row = 0; row < rows; row++) column[row] *= level === undefined ? part[row] : Number(part[row] === level);
    }
    return column;
  });
  return [...products, ...smooths.flatMap(({ spline, variable }) => thinPlateColumns(spline, numbers(variable)))];
}

/**
 * Treatment contrasts by R's rule: a factor loses its first level where the rest of its term lies within an earlier
 * term, which then stands for that level. A smooth holds the line in its variable, so it counts as such a term.
 * The first variable's levels vary fastest.
 */
function productsOf(terms: number[][], smoothed: number[][], variables: Variable[]): Product[] {
  const all: Product[] = [];
  for (const [i, term] of terms.entries()) {
    let products: Product[] = [{ term: "", parts: [] }];
    for (const variable of term) {
      const { label, levels } = variables[variable], rest = term.filter((other) => other !== variable);
      const contrasts = [[], ...smoothed, ...terms.slice(0, i)].some((earlier) =>
        rest.every((other) => earlier.includes(other))
      );
      const choices = levels
        ? range(contrasts ? 1 : 0, levels.length).map((level) => ({
          name: label + levels[level],
          part: { variable, level },
        }))
        : [{ name: label, part: { variable } }];
      checkSize(all.length + products.length * choices.length);
      products = choices.flatMap(({ name, part }) =>
        products.map(({ term, parts }) => ({ term: term ? `${term}:${name}` : name, parts: [...parts, part] }))
      );
    }
    all.push(...products);
  }
  // Level 1 of x1 and the column x11 would share a name. The later gets a suffix, as from R's make.unique.
  const taken = new Set<string>();
  return all.map(({ term, parts }) => {
    let name = term;
    for (let copy = 1; taken.has(name); copy++) name = `${term}.${copy}`;
    taken.add(name);
    return { term: name, parts };
  });
}

function checkSize(columns: number): void {
  if (columns <= LIMITS.equationCoefficients) return;
  throw new InputError(
    `An equation may have ${LIMITS.equationCoefficients} coefficients, and this one has at least ${columns}. ` +
      "Use fewer terms or levels.",
  );
}

function learnSmooth({ label, argument, k }: SmoothTerm, column: Column): Pick<Smooth, "spline" | "range"> {
  const plainly = `Write ${deparse(argument)} without s().`;
  if (column.kind === "factor") throw errorAt(argument, `${label} needs numbers, but has a factor. ${plainly}`);
  const distinct = [...new Set(column.values.toSorted())];
  if (distinct.length < 3) {
    throw errorAt(argument, `${label} needs 3 distinct values, but ${shown(deparse(argument))} has 2. ${plainly}`);
  }
  return { spline: thinPlateFor(column.values, k), range: [distinct[0], distinct.at(-1)!] };
}
