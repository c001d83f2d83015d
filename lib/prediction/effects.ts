/** Baselines and smooth terms as curves, on the scale of the predictor η. */
import type { Smooth } from "../terms/equation.ts";
import { thinPlateColumns } from "../terms/thin_plate.ts";
import type { Term } from "../fit/coefficients.ts";
import { timeRange } from "./curves.ts";
import type { Interval } from "./delta.ts";
import { type Predictor, rowOf } from "./predictor.ts";

export interface Effect extends Term, Interval {
  /** The term's variable; for a baseline, the time. */
  x: number;
}

/** `points` equally spaced values, both ends included. */
export function gridOver([from, to]: readonly [number, number], points: number): Float64Array {
  return Float64Array.from({ length: points }, (_, i) => i === points - 1 ? to : from + (to - from) * i / (points - 1));
}

/** A smooth term, which averages zero over the fitted rows, at some values of its variable. */
export function smoothEffect(predictor: Predictor, equation: number, smooth: Smooth, values: Float64Array): Effect[] {
  const columns = thinPlateColumns(smooth.spline, values), first = predictor.spans[equation].covariates + smooth.start;
  return Array.from(values, (x, row) => (
    {
      equation: equation + 1,
      term: smooth.term,
      x,
      ...predictor.interval(predictor.combination(first, rowOf(columns, row))),
    }
  ));
}

/**
 * Every baseline and smooth term over its range. A baseline is shown as η at the covariates' means: alone it has an
 * arbitrary level, whose uncertainty would swamp its band.
 */
export function effectCurves(predictor: Predictor, points: number): Effect[] {
  const { equations, margins } = predictor.design;
  return equations.flatMap(({ smooths, means }, i) => {
    const average = predictor.covariates(i, means), times = margins[i] ? gridOver(timeRange(predictor, i), points) : [];
    return [
      ...Array.from(times, (x) => (
        { equation: i + 1, term: margins[i].term, x, ...predictor.interval(predictor.eta(i, average, x)) }
      )),
      ...smooths.flatMap((smooth) => smoothEffect(predictor, i, smooth, gridOver(smooth.range, points))),
    ];
  });
}
