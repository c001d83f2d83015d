/**
 * Covariates that each of two alike times has for itself, such as each eye's pressure. Under `shared`, their two columns
 * are one covariate, which goes by the name of the first.
 */
import { isMissing, labelsOf } from "../../columns/factors.ts";
import type { Table } from "../../columns/table.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { labelledList, message } from "../../diagnostics/message.ts";
import { withNames } from "../../formula/formula.ts";
import { namesIn, parseSyntax } from "../../formula/syntax.ts";
import { counted } from "../../view/format.ts";
import { columnSource } from "../candidate_source.ts";
import type { BaseInput } from "../core/setup.ts";

/** The column of the first time, and that of the second. */
export type Pair = [string, string];

/** A paired candidate. A factor has codes that are common to both columns. */
export interface PairedValues {
  /** The first column on the rows in use, followed by the second. */
  values: Float64Array;
  /** The same on all rows of the table. */
  everyRow: Float64Array;
  /** 0 for a number. */
  levels: number;
}

/** The input in which each pair of candidates is one, and to adjust for either column is to adjust for both. */
export function withPairs(input: BaseInput, areColumns: boolean): BaseInput & { pairs: Pair[] } {
  const { table, model, source } = input;
  const times = model.outcomes.map(({ time }) => time);
  const formulas = [model.formulas!].flat();
  const adjusted = formulas.flatMap((formula) => namesIn(parseSyntax(formula)).map(({ name }) => name));
  const inUse = [...adjusted.filter((name) => !times.includes(name)), ...areColumns ? source.names : []];
  const pairs = pairsAmong(table, inUse, times);
  if (pairs.length === 0) return { ...input, pairs };
  const kept = pairs.filter((pair) => pair.some((name) => adjusted.includes(name))).flat();
  const keptColumns = kept.map((name) => table.column(name));
  const taken = new Set([...kept, ...pairs.map(([, second]) => second)]);
  const usable = input.usable.filter((row) => !keptColumns.some((column) => isMissing(column, row)));
  return {
    ...input,
    pairs,
    usable,
    source: areColumns ? columnSource(table, source.names.filter((name) => !taken.has(name)), model.factors) : source,
    model: { ...model, formulas: formulas.map((formula, margin) => inOwnColumns(formula, margin, pairs)) },
    warnings: [...input.warnings, pairsWarning(pairs, input.usable.length - usable.length)],
  };
}

/** Two names are a pair if they end as the two times do, as `pivotPairs` leaves them, and no third shares their stem. */
function pairsAmong(table: Table, names: readonly string[], times: readonly string[]): Pair[] {
  const stemOf = (name: string) => name.slice(0, name.lastIndexOf("_") + 1);
  const stem = stemOf(times[0]);
  if (stem === "" || stem !== stemOf(times[1]) || times[0] === times[1]) return [];
  const known = new Set(names);
  return [...Map.groupBy(table.names, stemOf)].flatMap(([own, { length }]) => {
    const [first, second] = times.map((time) => own + time.slice(stem.length));
    const isPair = own !== "" && length === 2 && known.has(first) && known.has(second);
    return isPair && table.column(first).kind === table.column(second).kind ? [[first, second] as Pair] : [];
  });
}

/** `lost` counts the rows that miss the other column of a pair that is adjusted for. */
function pairsWarning(pairs: readonly Pair[], lost: number): Diagnostic {
  const [firsts, seconds] = [0, 1].map((margin) => pairs.map((pair) => pair[margin]));
  return warning(
    "paired-covariates",
    "note",
    { columns: firsts, lost },
    message`Each time has its own column of a covariate, with one effect: ${labelledList(firsts)} for the first, and
      ${labelledList(seconds)} for the second.`,
    ...lost > 0 ? [`Left out ${counted(lost, "row")} that miss one of those that are adjusted for.`] : [],
  );
}

/** An equation's formula with that margin's own column of each pair. The dependence has none. */
export function inOwnColumns(formula: string, equation: number, pairs: readonly Pair[]): string {
  if (pairs.length === 0) return formula;
  return withNames(formula, (name) => pairs.find((pair) => pair.includes(name))?.[equation]);
}

/** The values of the paired candidates, by their numbers. */
export function pairedValues(
  { table, source, model }: BaseInput,
  pairs: readonly Pair[],
  rows: Int32Array,
): Map<number, PairedValues> {
  const paired = new Map<number, PairedValues>();
  for (const pair of pairs) {
    const id = source.names.indexOf(pair[0]);
    if (id < 0) continue;
    const columns = pair.map((name) => table.column(name));
    const numbers = columns.flatMap((column) => column.kind === "numeric" ? [...column.values] : []);
    const isFactor = numbers.length === 0 || pair.some((name) => model.factors?.includes(name));
    const labels = isFactor ? columns.flatMap((column) => labelsOf(column)) : [];
    const levels = [...new Set(labels)].filter((label) => label !== null).sort();
    const codes = labels.map((label) => label === null ? NaN : levels.indexOf(label));
    const everyRow = Float64Array.from(isFactor ? codes : numbers);
    const values = Float64Array.from([...rows, ...rows.map((row) => row + table.rows)], (row) => everyRow[row]);
    paired.set(id, { values, everyRow, levels: levels.length });
  }
  return paired;
}

const secondHalves = new WeakMap<Float64Array, Float64Array>();

/** A column that holds the rows of both margins, as the first margin's. `inMargin` then gives the second's. */
export function halved(stacked: Float64Array): Float64Array {
  const first = stacked.slice(0, stacked.length / 2);
  secondHalves.set(first, stacked.slice(first.length));
  return first;
}

/** The reverse of `halved`. Any other column is the same in both margins. */
export function stacked(column: Float64Array): Float64Array {
  return Float64Array.from([...column, ...inMargin(column, 1)]);
}

export function isHalved(column: Float64Array): boolean {
  return secondHalves.has(column);
}

/** A term's column as a margin takes it. */
export function inMargin(column: Float64Array, margin: number): Float64Array {
  return margin === 1 && secondHalves.get(column) || column;
}
