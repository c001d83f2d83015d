/** The subjects who resemble a profile, and the model's survival curve for them. */
import { labelsOf, rowsWhere } from "../columns/factors.ts";
import type { Subset } from "../columns/subset.ts";
import type { Design } from "../fit/build.ts";
import { CORNER, cornerKernel } from "../likelihood/corner.ts";
import type { Interval } from "../prediction/delta.ts";
import { LINKS } from "../likelihood/links.ts";
import { type Predictor, subjectAt } from "../prediction/predictor.ts";
import type { Covariates } from "../terms/term.ts";
import { isDiscrete, quantileOf, type Values } from "./profiles.ts";
import { shortNumber } from "./text.ts";

export interface Cohort {
  rows: number[];
  /** What each continuous covariate spans among them, as in "age from 40 to 55". */
  spans: string[];
}

/** On each side of a continuous value, this share of the subjects counts as near it. */
const NEAR = 1 / 6;

/** Fewer subjects than this say too little of a profile. */
export const FEWEST_SUBJECTS = 10;

/** Those who have each discrete value of a profile and are near each continuous one, if there are enough. */
export function cohortOf(design: Design, subjects: Subset, values: Values): Cohort | undefined {
  const spans: string[] = [];
  const tests = [...values].map(([name, value]): (row: number) => boolean => {
    const column = subjects.column(name);
    if (column.kind === "factor" || isDiscrete(design, name, column)) {
      const labels = labelsOf(column), wanted = typeof value === "number" ? `${Number(value.toPrecision(15))}` : value;
      return (row) => labels[row] === wanted;
    }
    const sorted = column.values.toSorted(), at = Number(value);
    if (at < sorted[0] || at > sorted.at(-1)!) return () => false;
    const place = (sorted.findIndex((one) => one >= at) + sorted.findLastIndex((one) => one <= at) + 1) / 2;
    const [from, to] = [-NEAR, NEAR].map((side) => quantileOf(sorted, Math.max(0, place / sorted.length + side)));
    spans.push(from < to ? `${name} from ${shortNumber(from)} to ${shortNumber(to)}` : `${name} ${shortNumber(from)}`);
    return (row) => column.values[row] >= from && column.values[row] <= to;
  });
  const rows = rowsWhere(subjects.rows, (row) => tests.every((test) => test(row)));
  return rows.length >= FEWEST_SUBJECTS ? { rows, spans } : undefined;
}

/**
 * The weighted mean of some subjects' survival curves, which is what their Kaplan–Meier curve estimates. The
 * interval is on the link's scale, with the covariates taken as fixed.
 */
export function meanSurvival(
  predictor: Predictor,
  margin: number,
  covariates: Covariates,
  weights: Float64Array,
  times: readonly number[],
): Interval[] {
  const { link } = predictor.design.margins[margin],
    kernel = cornerKernel([link, link], undefined, ["after", "anywhere"]);
  const subjects = Array.from(weights, (_, row) => subjectAt(margin, covariates, row));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);
  /** G(η) and G′(η) */
  const survivalAt = (eta: number) => {
    etas[0] = eta;
    kernel(etas, corner);
    const value = Math.exp(corner[0]);
    return { value, slope: value === 0 ? 0 : value * corner[CORNER.GRADIENT] };
  };
  return times.map((time) => {
    if (time === 0) return { estimate: 1, lower: 1, upper: 1 };
    const gradient = new Float64Array(predictor.estimate.coefficients.length);
    let mean = 0;
    subjects.forEach((subject, row) => {
      const own = survivalAt(predictor.evaluate(subject, time)), share = weights[row] / total;
      mean += share * own.value;
      predictor.evaluate(subject, time, false, gradient, share * own.slope);
    });
    if (mean <= 0 || mean >= 1) return { estimate: mean, lower: mean, upper: mean };
    const eta = LINKS[link].eta(mean), { slope } = survivalAt(eta);
    return predictor.interval({ value: eta, gradient: gradient.map((one) => one / slope) }, (x) => survivalAt(x).value);
  });
}
