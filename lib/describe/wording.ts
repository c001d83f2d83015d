/** How descriptions and checks write their numbers. */
import type { ChiSquareTest } from "../numeric/quadratic_form.ts";
import type { Interval } from "../inference/delta.ts";
import { formatCount, formatFixed, formatNumber, formatPValue } from "../view/format.ts";
import type { SummaryTable } from "../view/summary.ts";

/** Columns of text, and then columns of numbers. */
export function columnsOf(texts: readonly string[], numbers: readonly string[]): SummaryTable["columns"] {
  return [...texts, ...numbers].map((heading, j) => ({ heading, align: j < texts.length ? "left" : "right" }));
}

/** A count of subjects, which weights may make fractional. */
export function amountText(amount: number): string {
  return Math.abs(amount - Math.round(amount)) < 1e-9 ? formatCount(Math.round(amount)) : formatFixed(amount, 1);
}

/** Without trailing zeros. */
export function timeText(time: number, digits: number = 4): string {
  return String(Number(formatNumber(time, digits)));
}

/** As in "95% CI". */
export function intervalHeading(level: number): string {
  return `${timeText(100 * level)}% CI`;
}

/** As in "12.5 (10.1 to not reached)". */
export function medianText(
  { estimate, lower, upper }: Interval,
  withInterval: boolean,
  never: string = "not reached",
): string {
  const text = (time: number) => Number.isNaN(time) ? never : timeText(time, 3);
  return withInterval && !Number.isNaN(lower) ? `${text(estimate)} (${text(lower)} to ${text(upper)})` : text(estimate);
}

/** As in "chi-square 11.70 on 2 df, p = 0.0029". */
export function testText({ statistic, df, pValue }: ChiSquareTest): string {
  const p = formatPValue(pValue);
  return `chi-square ${formatFixed(statistic, 2)} on ${df} df, p ${p.startsWith("<") ? `< ${p.slice(1)}` : `= ${p}`}`;
}
