/** Numbers as summaries show them. Nothing here depends on the machine's locale. */

/** `digits` significant digits, in exponent form only when very small or large. The whole part is never rounded. */
export function formatNumber(value: number, digits: number = 4): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value) || size === 0) return formatFixed(value, 0);
  if (size < 1e-4 || size >= 1e9) return value.toExponential(digits - 1);
  return size >= 10 ** digits - 0.5 ? value.toFixed(0) : value.toPrecision(digits);
}

/** A fixed number of decimals. */
export function formatFixed(value: number, decimals: number): string {
  if (Number.isNaN(value)) return "NA";
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "");
}

export function formatPValue(p: number): string {
  return p < 1e-4 ? "<0.0001" : formatFixed(p, 4);
}

/** With the three decimals that journals ask for. */
export function formatShortPValue(p: number): string {
  return p < 0.001 ? "<0.001" : formatFixed(p, 3);
}

/** A share as a percentage. */
export function formatPercent(share: number, decimals: number = 0): string {
  return `${formatFixed(100 * share, decimals)}%`;
}

/** A confidence level, as in "95%" and "97.5%". */
export function formatLevel(level: number): string {
  return `${Number((100 * level).toPrecision(8))}%`;
}

/** A whole number with its thousands marked. */
export function formatCount(count: number): string {
  return count.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** As in "1 row" and "1,200 rows". */
export function counted(count: number, singular: string, plural: string = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}

/** As in "a, b and c". */
export function joined(items: readonly string[], conjunction: "and" | "or" = "and"): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${conjunction} ${items.at(-1)}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
