/** Baselines and smooth terms as curves, on the scale of the predictor η. */
import type { SmoothTerm } from "../terms/smooth.ts";
import type { Equation } from "../terms/equation.ts";
import { thinPlateColumns } from "../terms/thin_plate.ts";
import { baselineNames, type TermName } from "../likelihood/model.ts";
import { timeRange } from "./curves.ts";
import type { Interval } from "./delta.ts";
import type { Predictor } from "./predictor.ts";

export interface Effect extends TermName, Interval {
  /** The term's variable; for a baseline, the time. */
  x: number;
}

/** `points` equally spaced values, both ends included. */
export function gridOver([from, to]: readonly [number, number], points: number): Float64Array {
  return Float64Array.from({ length: points }, (_, i) => i === points - 1 ? to : from + (to - from) * i / (points - 1));
}

/** The terms that are a curve in one variable. */
export function curvesOf({ terms }: Equation): SmoothTerm[] {
  return terms.filter((term): term is SmoothTerm => term.kind === "smooth");
}

/** A smooth term, which averages zero over the fitted rows, at some values of its variable. */
export function smoothEffect(
  predictor: Predictor,
  equation: number,
  smooth: SmoothTerm,
  values: Float64Array,
): Effect[] {
  const columns = thinPlateColumns(smooth.spline, values), first = predictor.spans[equation].covariates + smooth.start;
  return Array.from(values, (x, row) => (
    {
      equation: equation + 1,
      term: smooth.label,
      x,
      ...predictor.interval(predictor.combination(first, columns.map((column) => column[row]))),
    }
  ));
}

/**
 * Every baseline and smooth term over its range. A baseline is shown as η at the covariates' means: alone it has an
 * arbitrary level, whose uncertainty would swamp its band.
 */
export function effectCurves(predictor: Predictor, points: number): Effect[] {
  const { equations, margins } = predictor.design;
  return equations.flatMap((own, i) => {
    const baselines = (margins[i] ? baselineNames(margins[i]) : []).flatMap((term, stratum) => {
      const average = { equation: i, values: own.means, offset: 0, stratum };
      return Array.from(gridOver(timeRange(predictor, i), points), (x) => (
        { equation: i + 1, term, x, ...predictor.interval(predictor.eta(average, x)) }
      ));
    });
    const smooths = curvesOf(own).flatMap((smooth) =>
      smoothEffect(predictor, i, smooth, gridOver(smooth.range, points))
    );
    return [...baselines, ...smooths];
  });
}
