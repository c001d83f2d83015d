import type { SurvivalEstimate } from "../outcome/nonparametric.ts";

/** Finer detail than this share of an axis is invisible, and would make a chart grow with the rows. */
export const RESOLUTION = 1 / 400;

/**
 * The corners of a nonparametric curve, as [time, survival]. A drop within an interval is a slope across it.
 * `span` is the length of the axis.
 */
export function cornersOf({ drops, end }: SurvivalEstimate, span: number = end): [number, number][] {
  const corners: [number, number][] = [[0, 1]];
  let level = 1, since = -Infinity;
  for (const { lower, upper, survival } of drops) {
    if (upper - since < RESOLUTION * span) corners.pop();
    else {
      corners.push([lower, level]);
      since = lower;
    }
    corners.push([upper, level = survival]);
  }
  return [...corners, [end, level]];
}

/** As in "Kaplan–Meier" or "Kaplan–Meier and Turnbull". */
export function methodsOf(estimates: readonly SurvivalEstimate[]): string {
  return [...new Set(estimates.map(({ method }) => method))].sort().join(" and ");
}

/** Of some rising times, the last in each stretch of this width. */
export function thinned(times: readonly number[], width: number): number[] {
  return times.filter((time, i) => Math.floor(time / width) !== Math.floor(times[i + 1] / width));
}

/** As in "Time (years)". */
export function timeLabel(unit: string | undefined): string {
  return unit ? `Time (${unit})` : "Time";
}
