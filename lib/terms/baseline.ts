import { quoteName } from "../formula/names.ts";
import { deparse, errorAt, type Syntax } from "../formula/syntax.ts";
import { Status, type Times } from "../outcome/times.ts";
import { type Call, isCall, readSmoothCall } from "./term.ts";

/**
 * The basis of a monotone P-spline in time (Pya and Wood, 2015): `size` cubic B-splines on equally spaced knots, with
 * size − 3 intervals between `from` and `to`. Beyond them it continues linearly.
 */
export interface Baseline {
  size: number;
  /** Whether the spline is in log time, as `from` and `to` then are. */
  logTime: boolean;
  from: number;
  to: number;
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

/** Spans every recorded time, lower and upper bounds together; a left-censored time t also counts as t/2. */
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

/** The time on which B-spline `index` is centred, on the spline's own scale. */
export function basisCentre({ size, from, to }: Baseline, index: number): number {
  return from + (index - 1) * (to - from) / (size - 3);
}
