/** Baselines and the terms that no one coefficient describes, as curves and surfaces on the scale of the predictor η. */
import type { Subset } from "../columns/subset.ts";
import type { NumericColumn } from "../columns/table.ts";
import { readVariable, type Values, type Variable, variableAt } from "../formula/variables.ts";
import { baselineNames, hasEvents, type TermName } from "../likelihood/model.ts";
import { range } from "../numeric/dense.ts";
import { type Equation, isSmooth } from "../terms/equation.ts";
import { kindOf } from "../terms/kinds.ts";
import { keyOfParts, type Parts, type ProductTerm } from "../terms/product.ts";
import type { SmoothTerm } from "../terms/smooth.ts";
import type { Term } from "../terms/term.ts";
import type { VaryingTerm } from "../terms/varying.ts";
import { timeRange } from "./curves.ts";
import type { Interval } from "../inference/delta.ts";
import type { Predictor } from "./predictor.ts";

export interface Effect extends TermName, Interval {
  /** The term's variable; for a baseline or a time-varying effect, the time; null for a random effect. */
  x: number | null;
  /** A surface's second variable. */
  z: number | null;
  /** A random effect's level. */
  level: string | null;
}

/** The columns that say where these effects stand: `x`, and `z` and `level` if any effect has them. */
export function placeColumns(effects: readonly Effect[]): string[] {
  return ["x", ...(["z", "level"] as const).filter((key) => effects.some((effect) => effect[key] !== null))];
}

/** `points` equally spaced values, both ends included. */
export function gridOver([from, to]: readonly [number, number], points: number): Float64Array {
  return Float64Array.from({ length: points }, (_, i) => i === points - 1 ? to : from + (to - from) * i / (points - 1));
}

/** The terms that are a function of covariates alone: smooths, random effects, and ns() or poly() of one variable. */
export function shapesOf({ terms }: Equation): Term[] {
  const isBasis = (term: Term) =>
    term.kind === "product" && term.variables.length === 1 && (term as ProductTerm).parts[0][0].column !== undefined;
  return terms.filter((term) => !term.time && (isSmooth(term) || isBasis(term)));
}

/** The variables that such a term is drawn against, by index. What multiplies it is not among them. */
export function axesOf({ variables, by }: Term): number[] {
  return by ? variables.slice(0, -1) : variables;
}

/** A term in the rows of `values`, which holds at least its own variables. */
function effectsAt(predictor: Predictor, equation: number, term: Term, values: Values[], rows: number): Effect[] {
  const columns = kindOf(term).columns(term, values, rows), first = predictor.spans[equation].covariates + term.start;
  // Smooth terms are centred already.
  const means = isSmooth(term) ? [] : predictor.design.equations[equation].means.slice(term.start, term.end);
  const [x, z] = axesOf(term).map((variable) => values[variable]);
  return range(0, rows).map((row) => ({
    equation: equation + 1,
    term: term.label,
    x: x.kind === "numeric" ? x.values[row] : null,
    z: z ? (z as NumericColumn).values[row] : null,
    level: x.kind === "factor" ? x.levels[x.codes[row]] : null,
    ...predictor.interval(predictor.combination(first, columns.map((column, j) => column[row] - (means[j] ?? 0)))),
  }));
}

/** A surface has at most this many points along each side, which keeps its rows and its cost near those of a few curves. */
const MOST_PER_SIDE = 30;

/** A term over the range of its variables or at each level; with `by`, in its own level or for one unit. */
export function shapeOnGrid(predictor: Predictor, equation: number, term: Term, points: number): Effect[] {
  const { variables } = predictor.design.equations[equation], axes = axesOf(term), values: Values[] = [];
  const { levels } = variables[axes[0]], side = axes.length > 1 ? Math.min(points, MOST_PER_SIDE) : points;
  const rows = levels?.length ?? side ** axes.length;
  axes.forEach((variable, i) => {
    if (levels) return values[variable] = { kind: "factor", levels, codes: Int32Array.from(levels.keys()) };
    const grid = gridOver((term as SmoothTerm).range ?? variables[variable].range, side);
    const spread = new Float64Array(rows).map((_, row) => grid[Math.floor(row / side ** i) % side]);
    values[variable] = variableAt(variables[variable], spread);
  });
  if (term.by) {
    const { variable, level } = term.by;
    values[variable] = level === undefined
      ? { kind: "numeric", values: new Float64Array(rows).fill(1) }
      : { kind: "factor", levels: variables[variable].levels!, codes: new Int32Array(rows).fill(level) };
  }
  return effectsAt(predictor, equation, term, values, rows);
}

/** The effect of one column, such as x or gb, on which time-varying terms act. */
export interface TimeEffect {
  /** That of the last such term: "x:log(t1)" or "s(log(t1)):x". */
  label: string;
  parts: Parts;
}

export function timeEffectsOf({ terms }: Equation): TimeEffect[] {
  const all = terms.filter((term): term is VaryingTerm => term.time !== undefined)
    .flatMap((term) => term.parts.map((parts, j) => ({ label: isSmooth(term) ? term.label : term.names[j], parts })));
  // One column of ns() or poly() has no meaning alone.
  const plain = all.filter(({ parts }) => parts.every(({ column }) => column === undefined));
  return [...new Map(plain.map((effect) => [keyOfParts(effect.parts), effect])).values()];
}

/** What one unit of a column adds to the predictor at each time: its constant coefficient and all that varies. */
export function effectOverTime(
  predictor: Predictor,
  equation: number,
  { label, parts }: TimeEffect,
  points: number,
): Effect[] {
  const { terms, means } = predictor.design.equations[equation], key = keyOfParts(parts);
  return Array.from(gridOver(timeRange(predictor, equation), points), (x) => {
    const weights = means.map(() => 0);
    for (const term of terms as VaryingTerm[]) {
      const factors = kindOf(term).timeFactors?.(term, x, false);
      term.parts?.forEach((own, j) => {
        if (keyOfParts(own) === key) weights[term.start + j] = factors ? factors[j] / term.scale : 1;
      });
    }
    const effect = predictor.interval(predictor.combination(predictor.spans[equation].covariates, weights));
    return { equation: equation + 1, term: label, x, z: null, level: null, ...effect };
  });
}

/** Each stratum's η at the covariates' means. A baseline alone has an arbitrary level, which would swamp its band. */
export function baselineCurves(predictor: Predictor, equation: number, points: number): Effect[][] {
  const { equations, margins } = predictor.design;
  return (margins[equation] && hasEvents(margins[equation]) ? baselineNames(margins[equation]) : []).map(
    (term, stratum) => {
      const average = { equation, values: equations[equation].means, offset: 0, stratum };
      return Array.from(gridOver(timeRange(predictor, equation), points), (x) => (
        { equation: equation + 1, term, x, z: null, level: null, ...predictor.interval(predictor.eta(average, x)) }
      ));
    },
  );
}

/** Every baseline, then every term that is a shape or varies with time, for each equation. */
export function effectCurves(predictor: Predictor, points: number): Effect[] {
  return predictor.design.equations.flatMap((own, i) =>
    [
      ...baselineCurves(predictor, i, points),
      ...shapesOf(own).map((term) => shapeOnGrid(predictor, i, term, points)),
      ...timeEffectsOf(own).map((effect) => effectOverTime(predictor, i, effect, points)),
    ].flat()
  );
}

/** What each shape adds to its predictor in each row, by row. `dataFor` gives the columns that some variables need. */
export function termEffects(
  predictor: Predictor,
  dataFor: (variables: Variable[]) => Subset,
): (Effect & { row: number })[] {
  return predictor.design.equations.flatMap((equation, i) =>
    shapesOf(equation).flatMap((term) => {
      const data = dataFor(term.variables.map((variable) => equation.variables[variable])), values: Values[] = [];
      for (const variable of term.variables) values[variable] = readVariable(equation.variables[variable], data);
      return effectsAt(predictor, i, term, values, data.rows).map((effect, row) => ({ row, ...effect }));
    })
  ).sort((a, b) => a.row - b.row);
}
