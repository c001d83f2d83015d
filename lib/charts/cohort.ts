/** The groups of subjects that a model's curves are drawn for. */
import { labelsOf, rowsWhere } from "../columns/factors.ts";
import type { Subset } from "../columns/subset.ts";
import { cutAt } from "../describe/groups.ts";
import type { Design } from "../fit/build.ts";
import { range } from "../numeric/dense.ts";
import { isDiscrete, knownAscending, quantileOf, tidyQuantile, type Values } from "./profiles.ts";
import { shortNumber } from "../view/style.ts";

export interface Cohort {
  rows: number[];
  /** What each continuous covariate spans among them, as in "age from 40 to 55". None if they match exactly. */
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
    if (column.kind === "factor" || isDiscrete(design, name, column)) return matcher(subjects, name, value);
    const sorted = knownAscending(column.values), at = Number(value);
    if (at < sorted[0] || at > sorted.at(-1)!) return () => false;
    const place = (sorted.findIndex((one) => one >= at) + sorted.findLastIndex((one) => one <= at) + 1) / 2;
    const [from, to] = [-NEAR, NEAR].map((side) => quantileOf(sorted, Math.max(0, place / sorted.length + side)));
    spans.push(from < to ? `${name} from ${shortNumber(from)} to ${shortNumber(to)}` : `${name} ${shortNumber(from)}`);
    return (row) => column.values[row] >= from && column.values[row] <= to;
  });
  const rows = rowsWhere(subjects.rows, (row) => tests.every((test) => test(row)));
  return rows.length >= FEWEST_SUBJECTS ? { rows, spans } : undefined;
}

/** Those who have exactly the values of a profile, if there are enough. */
export function matchesOf(subjects: Subset, values: Values): Cohort | undefined {
  const tests = [...values].map(([name, value]) => matcher(subjects, name, value));
  const rows = rowsWhere(subjects.rows, (row) => tests.every((test) => test(row)));
  return rows.length >= FEWEST_SUBJECTS ? { rows, spans: [] } : undefined;
}

function matcher(subjects: Subset, name: string, value: number | string): (row: number) => boolean {
  const labels = labelsOf(subjects.column(name)),
    wanted = typeof value === "number" ? `${Number(value.toPrecision(15))}` : value;
  return (row) => labels[row] === wanted;
}

/** The subjects cut by a numeric covariate: at `breaks`, or into thirds as far as tied values allow. */
export function bandsOf(
  name: string,
  values: Float64Array,
  breaks?: readonly number[],
): { label: string; rows: number[] }[] {
  const sorted = knownAscending(values), highest = sorted.findLast((value) => value < sorted.at(-1)!) ?? sorted[0];
  const thirds = [...new Set([1 / 3, 2 / 3].map((share) => Math.min(highest, tidyQuantile(sorted, share))))];
  return cutAt(values, breaks ?? thirds, range(0, values.length)).map(({ label, rows }) => ({
    label: `${name} ${label}`,
    rows,
  }));
}
