/** The evened-out form in which a skewed or heavy-tailed candidate competes beside its raw one. */
import { quoteName } from "../../formula/names.ts";
import { dot, moments } from "../../numeric/dense.ts";

/** log(x + shift), or x held between two limits. Saved selections hold it. */
export type Form = { kind: "log"; shift: number } | { kind: "clipped"; lower: number; upper: number };

/** Beyond this, a distribution is commonly called highly skewed. */
const SKEWED = 1;
/** Tails are heavy beyond the kurtosis of Laplace's distribution. */
const HEAVY_TAILED = 6;
/** Tukey's outer fences stand this many interquartile ranges beyond the quartiles. */
const FENCE = 3;
/** With fewer distinct values, as a genotype has, there is no scale to even out. */
const FEWEST_VALUES = 4;
/** The data could seldom tell apart two forms that share more than this of their variance. */
const ALIKE = 0.95;

export function inForm(values: Float64Array, form: Form): Float64Array {
  if (form.kind === "log") return values.map((value) => Math.log(value + form.shift));
  return values.map((value) => Math.min(Math.max(value, form.lower), form.upper));
}

/** As a formula spells it. `quote` writes the column's name. */
export function formText(name: string, form: Form, quote: (name: string) => string = quoteName): string {
  if (form.kind === "clipped") return `pmin(pmax(${quote(name)}, ${form.lower}), ${form.upper})`;
  return form.shift === 0 ? `log(${quote(name)})` : `log(${quote(name)} + ${form.shift})`;
}

/** The skewness and kurtosis of the values that are not missing. */
export function shapeOf(values: Float64Array): { skewness: number; kurtosis: number } {
  let count = 0;
  let sum = 0;
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    count++;
    sum += values[row];
  }
  const mean = sum / count;
  let second = 0;
  let third = 0;
  let fourth = 0;
  for (let row = 0; row < values.length; row++) {
    const x = values[row] - mean || 0;
    second += x * x;
    third += x * x * x;
    fourth += x * x * x * x;
  }
  return { skewness: Math.sqrt(count) * third / second ** 1.5, kurtosis: count * fourth / second ** 2 };
}

export function isUneven(values: Float64Array): boolean {
  const { skewness, kurtosis } = shapeOf(values);
  return Math.abs(skewness) > SKEWED || kurtosis > HEAVY_TAILED;
}

/**
 * For values that are uneven: the logarithm if it makes them less skewed and they are skewed throughout, and otherwise
 * the values clipped at their outer fences. The logarithm is also defined for the values of `everyRow`.
 */
export function evenedForm(values: Float64Array, everyRow: Float64Array = values): Form | undefined {
  if (!hasScale(values)) return;
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const skewnessIn = (form: Form) => Math.abs(shapeOf(inForm(sorted, form)).skewness);
  const log = logForm(everyRow);
  const clipped = clippedForm(sorted);
  const skewnessToBeat = clipped ? skewnessIn(clipped) : Math.abs(shapeOf(sorted).skewness);
  const isSkewedThroughout = skewnessToBeat > SKEWED;
  const form = log && (skewnessIn(log) < skewnessToBeat || isSkewedThroughout && isEvenedBy(log, sorted))
    ? log
    : clipped;
  return form && squaredCorrelation(sorted, inForm(sorted, form)) < ALIKE ? form : undefined;
}

/** A form that is found without sorting, for a pass over very many candidates. It need only bring the right ones in. */
export function quickForm(values: Float64Array, mean: number, sd: number): Form | undefined {
  if (!hasScale(values)) return;
  return logForm(values) ?? { kind: "clipped", lower: mean - 2 * sd, upper: mean + 2 * sd };
}

function hasScale(values: Float64Array): boolean {
  const distinct: number[] = [];
  for (let row = 0; row < values.length && distinct.length < FEWEST_VALUES; row++) {
    if (!Number.isNaN(values[row]) && !distinct.includes(values[row])) distinct.push(values[row]);
  }
  return distinct.length === FEWEST_VALUES;
}

function isEvenedBy(form: Form, values: Float64Array): boolean {
  return Math.abs(shapeOf(inForm(values, form)).skewness) < shapeOf(values).skewness;
}

/** Zeros are lifted by the least value above them, which is 1 for counts and follows the unit otherwise. */
function logForm(values: Float64Array): Form | undefined {
  let least = Infinity;
  for (let row = 0; row < values.length; row++) {
    if (values[row] < 0) return;
    if (values[row] > 0 && values[row] < least) least = values[row];
  }
  return { kind: "log", shift: values.includes(0) ? Number(least.toPrecision(2)) : 0 };
}

function clippedForm(sorted: Float64Array): Form | undefined {
  const [first, third] = [0.25, 0.75].map((share) => sorted[Math.floor(share * sorted.length)]);
  const spread = third - first;
  if (spread === 0) return;
  // The limits stand in a formula, so they have no more digits than the spread calls for.
  const step = 10 ** (Math.floor(Math.log10(spread)) - 1);
  const rounded = (limit: number) => Number((Math.round(limit / step) * step).toPrecision(15));
  return { kind: "clipped", lower: rounded(first - FENCE * spread), upper: rounded(third + FENCE * spread) };
}

function squaredCorrelation(a: Float64Array, b: Float64Array): number {
  const [x, y] = [a, b].map((values) => {
    const { mean } = moments(values);
    return values.map((value) => value - mean);
  });
  return dot(x, y) ** 2 / dot(x, x) / dot(y, y);
}
