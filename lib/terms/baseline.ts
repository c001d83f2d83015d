import { quoteName } from "../formula/names.ts";
import { type Call, deparse, errorAt, isCall, type Syntax } from "../formula/syntax.ts";
import { Status, type Times } from "../outcome/times.ts";
import { readSmoothCall } from "./term.ts";

/**
 * The basis of a monotone P-spline in time (Pya and Wood, 2015): `size` cubic B-splines, with size − 3
 * intervals between their knots. Beyond the knots it continues linearly.
 */
export interface Baseline {
  size: number;
  /** Whether the spline is in log time, as `from` and `to` then are. */
  logTime: boolean;
  /** The range of the fitted times. */
  from: number;
  to: number;
  /** Ascending, in log time; an inner one may be repeated. Without them, the knots are evenly spaced from `from` to `to`. */
  knots?: number[];
  /** The names of the strata, if each has its own spline on these knots. */
  strata?: string[];
}

export const DEFAULT_BASELINE_SIZE = 10;

/** A margin's baseline as its formula gives it. */
export interface BaselineTerm {
  /** As in "s(t1)" or "s(log(t1))". */
  term: string;
  size: number;
  logTime: boolean;
  /** As a formula spells it; absent for the default. */
  text?: string;
}

export function isBaselineCall(node: Syntax): node is Call {
  return isCall(node, "s") && node.args.some(({ name, value }) => name === "bs" && deparse(value) === '"mpi"');
}

/** The baseline that a formula writes for the time column `time`, or the default. */
export function readBaseline(calls: Call[], time: string): BaselineTerm {
  const name = quoteName(time), [written, second] = calls.map((call) => readSmoothCall(call, 5));
  if (!written) return { term: `s(${name})`, size: DEFAULT_BASELINE_SIZE, logTime: false };
  const stray = second ?? ([name, `log(${name})`].includes(deparse(written.argument)) ? undefined : written);
  if (stray) {
    throw errorAt(
      stray.argument,
      `bs = "mpi" marks a margin's one baseline, which here is s(${name}, bs = "mpi") or s(log(${name}), bs = "mpi").`,
    );
  }
  const { label, argument, k = DEFAULT_BASELINE_SIZE } = written;
  const text = `${label.slice(0, -1)}, bs = "mpi"${k === DEFAULT_BASELINE_SIZE ? "" : `, k = ${k}`})`;
  return { term: label, size: k, logTime: argument.kind === "call", text };
}

/** Even knots over every recorded time, lower and upper bounds together; a left-censored time t also counts as t/2. */
export function baselineFor(times: Times, size: number = DEFAULT_BASELINE_SIZE, logTime: boolean = false): Baseline {
  let from = Infinity, to = -Infinity;
  for (let i = 0; i < times.status.length; i++) {
    const status = times.status[i], time = times.time[i];
    if (status === Status.unobserved) continue;
    from = Math.min(from, status === Status.left ? time / 2 : time);
    to = Math.max(to, status === Status.interval ? times.upper[i] : time);
  }
  if (from === to) from /= 2;
  return logTime ? { size, logTime, from: Math.log(from), to: Math.log(to) } : { size, logTime, from, to };
}

/**
 * Writes the four B-splines that are not zero at `time`, or their slopes in time, to `out` from `offset`.
 * Returns the index of the first of them.
 */
export function basisAt(baseline: Baseline, time: number, slope: boolean, out: Float64Array, offset: number): number {
  if (baseline.knots) return unevenBasisAt(baseline.knots, time, slope, out, offset);
  const intervals = baseline.size - 3, perUnit = intervals / (baseline.to - baseline.from);
  const position = ((baseline.logTime ? Math.log(time) : time) - baseline.from) * perUnit;
  const inside = Math.min(Math.max(position, 0), intervals), beyond = position - inside;
  const first = Math.min(Math.floor(inside), intervals - 1), u = inside - first, v = 1 - u;
  // A slope is the derivative in u rescaled; a value beyond the range adds that derivative times the distance.
  const value = slope ? 0 : 1 / 6, tangent = (slope ? perUnit / (baseline.logTime ? time : 1) : beyond) / 2;
  out[offset] = value * v * v * v - tangent * v * v;
  out[offset + 1] = value * (4 + u * u * (3 * u - 6)) + tangent * u * (3 * u - 4);
  out[offset + 2] = value * (4 + v * v * (3 * v - 6)) - tangent * v * (3 * v - 4);
  out[offset + 3] = value * u * u * u + tangent * u * u;
  return first;
}

/** The outer knots count four times each. */
const knotAt = (knots: number[], index: number) => knots[Math.min(Math.max(index, 0), knots.length - 1)];

/** The recurrence of Cox and de Boor, written out for degree 3. */
function unevenBasisAt(knots: number[], time: number, slope: boolean, out: Float64Array, offset: number): number {
  const logTime = Math.log(time), x = Math.min(Math.max(logTime, knots[0]), knots[knots.length - 1]);
  let first = 0;
  while (first < knots.length - 2 && knots[first + 1] <= x) first++;
  const left1 = x - knots[first], left2 = x - knotAt(knots, first - 1), left3 = x - knotAt(knots, first - 2);
  const right1 = knots[first + 1] - x, right2 = knotAt(knots, first + 2) - x, right3 = knotAt(knots, first + 3) - x;
  // Each B-spline of degree 1, then of degree 2, divided by the length of its support.
  const a0 = right1 / (left1 + right1) / (left2 + right1), a1 = left1 / (left1 + right1) / (left1 + right2);
  const b0 = right1 * a0 / (left3 + right1), b1 = (left2 * a0 + right2 * a1) / (left2 + right2);
  const b2 = left1 * a1 / (left1 + right3), value = slope ? 0 : 1, tangent = 3 * (slope ? 1 / time : logTime - x);
  out[offset] = value * right1 * b0 - tangent * b0;
  out[offset + 1] = value * (left3 * b0 + right2 * b1) + tangent * (b0 - b1);
  out[offset + 2] = value * (left2 * b1 + right3 * b2) + tangent * (b1 - b2);
  out[offset + 3] = value * left1 * b2 + tangent * b2;
  return first;
}

/** The time on which B-spline `index` is centred, on the spline's own scale. Coefficients linear in these give a line. */
export function basisCentre({ size, from, to, knots }: Baseline, index: number): number {
  if (knots) return (knotAt(knots, index - 2) + knotAt(knots, index - 1) + knotAt(knots, index)) / 3;
  return from + (index - 1) * (to - from) / (size - 3);
}

/**
 * B-spline coefficient j exceeds the one before by exp γⱼ times this. Between uneven knots it makes exp γ a slope in log
 * time, so that equal γ, which the penalty leaves free, give a Weibull, log-logistic or log-normal time.
 */
export function spacingAt({ knots }: Baseline, j: number): number {
  return knots ? (knotAt(knots, j) - knotAt(knots, j - 3)) / 3 : 1;
}
