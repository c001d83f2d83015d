/** cut(x, breaks): a number as a factor of intervals, with the names that R gives them. */
import { rowsWhere } from "../columns/factors.ts";
import type { FactorColumn } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { range } from "../numeric/dense.ts";
import { listedRows, shown } from "../options.ts";
import { argumentsOf, type Call, countOf, deparse, errorAt, flagOf, isCall, type Syntax } from "./syntax.ts";
import { evaluateSetting, quantilesOf, recall, type Scope } from "./transform.ts";

const ARGUMENTS = ["x", "breaks", "labels", "include.lowest", "right", "dig.lab"] as const;

/** Bands `x`, the values of the call's first argument, and keeps the intervals that occur. `origin` numbers the rows. */
export function cut(call: Call, x: Float64Array, scope: Scope, origin: ArrayLike<number>): FactorColumn {
  const given = argumentsOf(call, ARGUMENTS, 3, "cut(age, c(0, 40, 60, Inf))"),
    breaks = breaksOf(call, given.breaks, x, scope);
  const right = flagOf(given.right, true), closed = flagOf(given["include.lowest"], false), count = breaks.length - 1;
  const ends = printed(breaks, given["dig.lab"] ? countOf(given["dig.lab"], "dig.lab", 1, 15) : 3);
  const interval = (from: number, to: number) =>
    `${!right || (closed && from === 0) ? "[" : "("}${ends[from]},${ends[to]}${
      right || (closed && to === count) ? "]" : ")"
    }`;
  const names = given.labels ? labelsFor(given.labels, count) : range(0, count).map((i) => interval(i, i + 1));

  const bands = Int32Array.from(x, (value) => {
    if (closed && value === breaks[right ? 0 : count]) return right ? 0 : count - 1;
    return breaks.findLastIndex((end) => right ? end < value : end <= value);
  });
  const outside = rowsWhere(x.length, (row) => bands[row] < 0 || bands[row] === count);
  if (outside.length > 0) {
    const value = x[outside[0]];
    throw new InputError(
      `${shown(deparse(given.x!))} is ${value} in ${listedRows(outside.map((row) => origin[row]))}, outside ` +
        `${interval(0, count)}, which is all that ${shown(deparse(call))} covers. Fit it with ` +
        (breaks.includes(value) ? "include.lowest = TRUE." : "breaks that span all values, such as c(-Inf, 60, Inf)."),
    );
  }
  const levels = [...new Set(names.filter((_, band) => bands.includes(band)))];
  return { kind: "factor", levels, codes: bands.map((band) => levels.indexOf(names[band])) };
}

/** The breaks as given, or that many intervals of equal length, with the outer ends moved out by 0.1% of the range. */
function breaksOf(call: Call, node: Syntax | undefined, x: Float64Array, scope: Scope): number[] {
  if (!node) {
    throw errorAt(call, "cut() needs breaks, as in cut(age, c(0, 40, 60, Inf)), or a count, as in cut(age, 3).");
  }
  const given = evaluateSetting(node, scope);
  const breaks = given.length > 1 ? given.sort((a, b) => a - b) : recall(scope, call, () => {
    const count = countOf(node, "A count of intervals", 2, LIMITS.factorLevels), [from, to] = quantilesOf(x, [0, 1]);
    const inner = range(1, count).map((i) => from + i * ((to - from) / count)), margin = (to - from) / 1000;
    return [from - margin, ...inner, to + margin];
  });
  const repeated = breaks.find((end, i) => end === breaks[i + 1]);
  if (repeated === undefined) return breaks;
  throw errorAt(node, `The breaks must all differ, but ${repeated} is repeated. Use fewer intervals.`);
}

function labelsFor(node: Syntax, count: number): string[] {
  const labels = (isCall(node, "c") ? node.args : []).map(({ value }) =>
    value.kind === "text" || value.kind === "number" ? String(value.value) : undefined
  );
  if (labels.length === count && labels.every((label) => label !== undefined)) return labels;
  throw errorAt(node, `labels must name each of the ${count} intervals, as in c("young", "old").`);
}

/** With at least `digits` significant digits, and more if neighbours would look the same. */
function printed(breaks: number[], digits: number): string[] {
  const texts = breaks.map((end) => significant(end, digits));
  return new Set(texts).size === texts.length || digits >= 17 ? texts : printed(breaks, digits + 1);
}

/** C's format %g. R pads Inf to the width of -Inf. */
function significant(value: number, digits: number): string {
  if (!Number.isFinite(value)) return value > 0 ? " Inf" : "-Inf";
  // JavaScript rounds an exact half away from 0, and C to the even digit.
  const exact = Math.abs(value).toExponential(60).replace(".", "");
  const isHalfAfterEven = /^[02468]50*e/.test(exact.slice(digits - 1));
  const [mantissa, power] = (isHalfAfterEven ? value * (1 - Number.EPSILON) : value).toExponential(digits - 1).split(
    "e",
  );
  if (Number(power) >= -4 && Number(power) < digits) return String(Number(`${mantissa}e${power}`));
  return `${Number(mantissa)}e${power[0]}${power.slice(1).padStart(2, "0")}`;
}
