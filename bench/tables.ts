/** What the benchmarks print: Markdown tables, and averages with their Monte Carlo errors. */
import { type Average, averageOf } from "../lib/study/average.ts";
import { formatFixed, formatPercent } from "../lib/view/format.ts";

/** A table whose first `labels` columns align left and the others right. */
export function markdownTable(headings: string[], rows: (string | number)[][], labels: number = 1): string {
  const cells = [headings, ...rows].map((row) => row.map((cell) => String(cell).replaceAll("|", "\\|")));
  const widths = headings.map((_, j) => Math.max(3, ...cells.map((row) => row[j].length)));
  const rule = widths.map((width, j) => j < labels ? "-".repeat(width) : `${"-".repeat(width - 1)}:`);
  const padded = (cell: string, j: number) => j < labels ? cell.padEnd(widths[j]) : cell.padStart(widths[j]);
  return cells.toSpliced(1, 0, rule).map((row) => `| ${row.map(padded).join(" | ")} |`).join("\n");
}

/** As in "2.18 ± 0.04". */
export function withError({ mean, error }: Average, decimals: number = 2): string {
  return `${formatFixed(mean, decimals)} ± ${formatFixed(error, decimals)}`;
}

/** As in "86% ± 3". */
export function percentWithError({ mean, error }: Average, decimals: number = 0): string {
  return `${formatPercent(mean, decimals)} ± ${formatFixed(100 * error, decimals)}`;
}

/** The mean of one value a data set. */
export const meanCell = (values: readonly number[], decimals?: number): string =>
  withError(averageOf(values), decimals);

/** The share of the data sets in which something held. */
export const shareCell = (held: readonly boolean[], decimals?: number): string =>
  percentWithError(averageOf(held), decimals);

/** An inclusion probability, and whether the covariate does act. */
export interface Claim {
  probability: number;
  isTrue: boolean;
}

export function calibrationTable(claims: readonly Claim[]): string {
  const edges = [0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1];
  const rows = edges.slice(1).map((upper, i) => {
    const own = claims.filter(({ probability }) => probability >= edges[i] && (probability < upper || upper === 1));
    const shares = [own.map(({ probability }) => probability), own.map(({ isTrue }) => Number(isTrue))];
    return [`${edges[i]} to ${upper}`, own.length, ...shares.map((values) => formatPercent(averageOf(values).mean, 1))];
  });
  return markdownTable(["inclusion probability", "cases", "mean", "true"], rows);
}
