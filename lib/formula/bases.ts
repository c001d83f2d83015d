/** ns() and poly(): one number as several columns, which are those that R gives, so that coefficients agree too. */
import { LIMITS } from "../limits.ts";
import { dot, range } from "../numeric/dense.ts";
import { argumentsOf, type Call, countOf, deparse, errorAt, flagOf, isCall, type Syntax } from "./syntax.ts";
import { evaluateSetting, quantilesOf, recall, type Scope } from "./transform.ts";

export function isBasisCall(node: Syntax): node is Call {
  return isCall(node, "ns", "poly");
}

/** The columns of a call to ns() or poly(). `x` holds the values of its first argument. */
export function basisOf(call: Call, x: Float64Array, scope: Scope): Float64Array[] {
  return call.callee === "ns" ? naturalSpline(call, x, scope) : polynomials(call, x, scope);
}

/** Polynomials that are orthogonal to each other and to 1, and of length 1, over the fitted rows. Or plain powers. */
function polynomials(call: Call, x: Float64Array, scope: Scope): Float64Array[] {
  const given = argumentsOf(call, ["x", "degree", "raw"], 2, "poly(age, 2)");
  const degree = given.degree ? countOf(given.degree, "The degree", 1, LIMITS.smoothRank) : 1;
  if (flagOf(given.raw, false)) return range(1, degree + 1).map((power) => x.map((value) => value ** power));

  // The recurrence bⱼ₊₁ pⱼ₊₁ = (x − aⱼ) pⱼ − bⱼ pⱼ₋₁, from p₀ = 1/b₀ (Forsythe, 1957). It is stored as b₀, a₀, b₁, a₁, …
  const columnsFrom = (numbers: number[]) => {
    const columns = [new Float64Array(x.length), x.map(() => 1 / (numbers[0] ??= Math.sqrt(x.length)))];
    for (let j = 0; j < degree; j++) {
      const [before, last] = columns.slice(-2), b = numbers[2 * j];
      const a = numbers[2 * j + 1] ??= dot(x, last.map((value) => value * value));
      const next = x.map((value, row) => (value - a) * last[row] - b * before[row]);
      const length = numbers[2 * j + 2] ??= Math.sqrt(dot(next, next));
      columns.push(next.map((value) => value / length));
    }
    return columns.slice(2);
  };
  return columnsFrom(recall(scope, call, () => {
    const distinct = new Set(x).size, numbers: number[] = [];
    if (distinct <= degree) {
      throw errorAt(
        call,
        `${deparse(call)} needs ${degree + 1} distinct values, but has ${distinct}. Lower the degree.`,
      );
    }
    columnsFrom(numbers);
    return numbers;
  }));
}

/**
 * The cubic splines on some knots that are 0 at the lower boundary and straight beyond both. They are the B-splines
 * after the first, turned by the two Householder reflections that isolate their curvature at the boundaries.
 */
function naturalSpline(call: Call, x: Float64Array, scope: Scope): Float64Array[] {
  const knots = recall(scope, call, () => knotsFor(call, x, scope)), from = knots[0], to = knots.at(-1)!;
  const padded = [from, from, from, ...knots, to, to, to],
    at = (value: number, order: number) => bSplines(padded, value, order).slice(1);

  const first = reflector(at(from, 2), 0), second = reflector(reflected(at(to, 2), first), 1);
  const columns = knots.slice(1).map(() => new Float64Array(x.length));
  x.forEach((value, row) => {
    const inside = Math.min(Math.max(value, from), to), splines = at(inside, 0);
    if (value !== inside) at(inside, 1).forEach((slope, j) => splines[j] += slope * (value - inside));
    reflected(reflected(splines, first), second);
    columns.forEach((column, j) => column[row] = splines[j + 2]);
  });
  return columns;
}

/** The lower boundary, the inner knots and the upper boundary. Unless given, inner knots lie at quantiles. */
function knotsFor(call: Call, x: Float64Array, scope: Scope): number[] {
  const given = argumentsOf(call, ["x", "df", "knots", "Boundary.knots"], 3, "ns(age, df = 3)");
  const ascending = (node: Syntax) => evaluateSetting(node, scope).sort((a, b) => a - b),
    boundary = given["Boundary.knots"];
  const ends = boundary ? ascending(boundary) : quantilesOf(x, [0, 1]);
  if (ends.length !== 2 || !ends.every(Number.isFinite)) {
    throw errorAt(boundary!, "Boundary.knots must be two numbers.");
  }
  const df = given.df ? countOf(given.df, "df", 1, LIMITS.smoothRank) : 1;
  const inner = given.knots
    ? ascending(given.knots)
    : quantilesOf(x.filter((value) => value >= ends[0] && value <= ends[1]), range(1, df).map((i) => i / df));
  const knots = [ends[0], ...inner, ends[1]];
  if (knots.slice(1).every((knot, i) => knot > knots[i])) return knots;
  throw errorAt(
    given.knots ?? call,
    `The knots of ${deparse(call)} must all differ and lie inside ${ends[0]} to ${ends[1]}` +
      (given.knots ? "." : ", but too many values are tied. Lower df, or give knots."),
  );
}

/** All cubic B-splines on `knots`, or their derivatives of some order, at a value within the knots (de Boor, 1972). */
function bSplines(knots: number[], value: number, order: number): Float64Array {
  const splines = new Float64Array(knots.length - 1);
  const interval = Math.min(knots.findLastIndex((knot) => knot <= value), knots.length - 5);
  splines[interval] = 1;
  for (let degree = 1; degree <= 3; degree++) {
    const differentiate = degree > 3 - order;
    for (let j = interval - degree; j <= interval; j++) {
      const rising = splines[j] && splines[j] / (knots[j + degree] - knots[j]);
      const falling = splines[j + 1] && splines[j + 1] / (knots[j + degree + 1] - knots[j + 1]);
      splines[j] = differentiate
        ? degree * (rising - falling)
        : (value - knots[j]) * rising + (knots[j + degree + 1] - value) * falling;
    }
  }
  return splines.subarray(0, knots.length - 4);
}

/** The unit normal of the reflection that clears a vector's entries after `axis`, and leaves those before it alone. */
function reflector(vector: Float64Array, axis: number): Float64Array {
  const normal = vector.slice().fill(0, 0, axis);
  normal[axis] += (normal[axis] < 0 ? -1 : 1) * Math.hypot(...normal);
  const length = Math.hypot(...normal);
  return normal.map((entry) => entry / length);
}

/** In place. */
function reflected(vector: Float64Array, normal: Float64Array): Float64Array {
  const along = 2 * dot(vector, normal);
  for (let j = 0; j < vector.length; j++) vector[j] -= along * normal[j];
  return vector;
}
