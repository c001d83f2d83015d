/** s(log(t1), by = x): an effect that is a penalised spline of the margin's own time. */
import { warning } from "../diagnostics/diagnostic.ts";
import { deparse, errorAt } from "../formula/syntax.ts";
import { isEvent, Status, type Times } from "../outcome/times.ts";
import { columnOf, partsOf } from "./product.ts";
import { freeColumns, rootMeanSquare, smoothText, splinePenalties } from "./smooth.ts";
import { hasTerm, loneCall, numbered, readSmoothCall, type TermKind, type WrittenTerm } from "./term.ts";
import { cubicSplineFor, splineAt, type ThinPlate } from "./thin_plate.ts";
import { centreOf, TIME_SCALES, timeScaleOf, varyingColumns, type VaryingTerm } from "./varying.ts";

/** The columns multiply the spline's curves, its line and, unless x is also a term of its own, 1. */
export interface VaryingSmoothTerm extends VaryingTerm {
  spline: ThinPlate;
}

/** Half that of s(x): an effect on a cumulative hazard changes slowly, and each bend can make a hazard negative. */
const DEFAULT_RANK = 5;

export const varyingSmooth: TermKind<WrittenTerm & { k: number }, VaryingSmoothTerm> = {
  smooth: true,

  read(factors, column) {
    const call = loneCall(factors, "s", "A smooth term"), time = call && timeScaleOf(call.args[0].value, column);
    if (!time || !call.args.some(({ name }) => name === "by")) return;
    const { label, argument, by, bs, k = DEFAULT_RANK } = readSmoothCall(call, 3, ["k", "bs", "by"]);
    if (bs && deparse(bs) !== '"cr"') throw errorAt(bs, 'A smooth of time is a cubic spline: bs can only be "cr".');
    const text = smoothText(argument, by, k !== DEFAULT_RANK && `k = ${k}`);
    return { kind: "varyingSmooth", label, text, variables: [by!], time, hasBy: true, k };
  },

  /** The baseline stands for a factor's first level, so each other level has a curve of its difference from that. */
  learn({ label, text, time, k, variables: [node] }, from) {
    const events = eventTimes(from.times!).map(TIME_SCALES[time!].value), rows = from.times!.status.length;
    if (new Set(events).size < 3) throw errorAt(node, `${text} needs events at 3 distinct times.`);
    const plain = cubicSplineFor(events, k), rank = plain.curves.length + 2;
    // A curve's information is about the count of events, so this halves even the smoothest at λ = 1, where the search
    // starts. Under delayed entry a negative hazard raises the likelihood without limit, and a loose start runs into that.
    const spline = { ...plain, roughness: plain.roughness.map((own) => own * events.length) };
    if (rank < k) {
      const fact = `The rank of ${text} was reduced from ${k} to ${rank}: too few distinct event times.`;
      from.warn(warning("rank-reduced", "note", { term: text, rank }, fact));
    }
    const count = hasTerm(from, ["product", "smooth"], from.own) ? rank - 1 : rank;
    return partsOf(from, from.own[0], true).map(({ name, part }) => {
      const centre = centreOf([part], from.values, rows);
      return {
        label: `${label}:${name}`,
        names: numbered(`${label}:${name}`, count),
        parts: Array(count).fill([part]),
        centres: Array(count).fill(centre),
        scale: rootMeanSquare(columnOf([part], from.values, rows).map((value) => value - centre)),
        time: time!,
        by: part,
        spline,
      };
    });
  },

  columns: varyingColumns,

  timeFactors({ spline, time: scale, names }, time, slope) {
    const { value, slope: rate } = TIME_SCALES[scale], factors = splineAt(spline, value(time), slope);
    if (factors.length < names.length) factors.push(slope ? 0 : 1);
    return slope ? factors.map((factor) => factor * rate(time)) : factors;
  },

  constantInTime: (term) => freeColumns(term).slice(1),
  penalties: splinePenalties,
  unpenalised: freeColumns,
};

/** An event in an interval stands at its middle, and a left-censored one at its bound. */
export function eventTimes({ status, time, upper }: Times): Float64Array {
  return time.map((own, row) => status[row] === Status.interval ? (own + upper[row]) / 2 : own)
    .filter((_, row) => isEvent(status[row]));
}
