/** Variants and the rows that are used: which pass the filters there, who is related, and variants as columns. */
import { rowsWhere } from "../columns/factors.ts";
import type { Column, Table } from "../columns/table.ts";
import { type Diagnostic, levelOfLoss, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { aboutFile, readBytes } from "../io/files.ts";
import { cached } from "../io/streamed/checksums.ts";
import { relatedRows } from "../io/streamed/fam.ts";
import { type CovariateSource, narrowed } from "../io/streamed/source.ts";
import { isFiltering, passes, type VariantFilter, type VariantSet } from "../io/streamed/variants.ts";
import { decodeText } from "../io/text_encoding.ts";
import { moments } from "../numeric/dense.ts";
import { listed, listedRows } from "../options.ts";
import { counted, formatCount, formatPercent, joined } from "../view/format.ts";
import { summerOf } from "./core/pass.ts";

/**
 * The source with the variants that its options choose on these rows. A pass that sees every variant anyway can apply
 * the filter itself: with `leavesFilter`, that is returned instead, which saves a reading of the files.
 */
export async function chosenVariants(
  whole: CovariateSource,
  rows: readonly number[],
  leavesFilter: boolean,
): Promise<{ source: CovariateSource; filter?: VariantFilter; warnings: Diagnostic[] }> {
  if (!whole.choice) return { source: whole, warnings: [] };
  const { filter, listed: list, cache, pedigree } = whole.choice;
  const { source, warnings } = list === undefined ? { source: whole, warnings: [] } : await listedIn(whole, list);
  if (pedigree) warnings.push(...relativeWarnings(relatedRows(pedigree, rows), rows.length));
  if (!isFiltering(filter)) return { source, warnings };
  if (leavesFilter) return { source, filter, warnings };
  const passed = source.packed!.flatMap((set) => [...passingIn(set, rows, filter, cache)]);
  const kept = rowsWhere(passed.length, (index) => passed[index] === 1);
  warnings.push(...filterWarnings(filter, passed.length, kept.length, rows.length));
  return { source: narrowed(source, kept), warnings };
}

async function listedIn(
  source: CovariateSource,
  list: string | readonly string[],
): Promise<{ source: CovariateSource; warnings: Diagnostic[] }> {
  const wanted = new Set(typeof list === "string" ? await readIds(list) : list);
  const asked = wanted.size;
  const kept = rowsWhere(source.names.length, (index) => wanted.delete(source.names[index]));
  const absent = listed([...wanted], 3);
  if (kept.length === 0) {
    throw new InputError(
      message`No ID in ${argument("covariates.variants")} is that of a candidate. It has ${absent || "none"}, and the
        candidates begin with ${listed(source.names.slice(0, 3))}.`,
    );
  }
  const fact = `${formatCount(wanted.size)} of the ${formatCount(asked)} listed variants are no candidates: ${absent}.`;
  const warnings = wanted.size > 0 ? [warning("listed-variants-absent", "note", { variants: wanted.size }, fact)] : [];
  return { source: narrowed(source, kept), warnings };
}

function readIds(path: string): Promise<string[]> {
  return aboutFile(path, async () => decodeText(await readBytes(path)).split(/\s+/).filter((id) => id !== ""));
}

/** 1 for each variant of the set that passes. */
function passingIn(set: VariantSet, rows: readonly number[], filter: VariantFilter, cache?: string): Uint8Array {
  const places = Int32Array.from(rows, (row) => set.places[row]);
  const { path } = "bed" in set ? set.bed : set.bgen;
  const [text] = cached(cache, path, ["filter", places, set.variants, JSON.stringify(filter)], () => {
    const passed = new Uint8Array(set.variants.length);
    const summer = summerOf({ ...set, places }, [{ vectors: [] }]);
    summer(set.variants, (index, sums) => passed[index] = Number(passes(filter, sums, rows.length)));
    return [passed.toBase64()];
  });
  return Uint8Array.fromBase64(text);
}

/** Refuses a filter that has kept nothing. */
export function filterWarnings(filter: VariantFilter, all: number, kept: number, rows: number): Diagnostic[] {
  if (kept === all) return [];
  const { minMaf, minMac, maxMissing } = filter;
  const faults = [
    ...minMaf > 0 ? [`a minor allele frequency below ${minMaf}`] : [],
    ...minMac > 0 ? [`a minor allele count below ${minMac}`] : [],
    ...maxMissing < 1 ? [`more than ${formatPercent(maxMissing, 1)} missing`] : [],
  ];
  const rule = `${joined(faults, "or")} in the ${counted(rows, "row")} used`;
  if (kept === 0) throw new InputError(`Every variant has ${rule}. Loosen the filters.`);
  const fact = `${formatCount(all - kept)} of ${formatCount(all)} variants were left out for ${rule}.`;
  return [warning("filtered-variants", "note", { variants: all - kept, ...filter }, fact)];
}

function relativeWarnings(related: number[], rows: number): Diagnostic[] {
  if (related.length === 0) return [];
  return [warning(
    "related-subjects",
    levelOfLoss(related.length, rows),
    { subjects: related.length },
    `By the .fam file, ${formatCount(related.length)} of the ${formatCount(rows)} subjects are related, as parent, ` +
      `child or sibling of another: ${listedRows(related)}. The analysis takes them as unrelated, so chance can pass ` +
      "for an effect.",
    advice`Keep one subject of each family.`,
  )];
}

/**
 * The table with a column for each of the `wanted` candidates of a source. The mean stands in for a missing genotype,
 * as it does in the search; any other gap stays one.
 */
export async function withCandidates(
  table: Table,
  source: CovariateSource,
  wanted: ReadonlySet<string>,
): Promise<Table> {
  const columns = new Map<string, Column>();
  for (const index of rowsWhere(source.names.length, (index) => wanted.has(source.names[index]))) {
    const values = new Float64Array(table.rows);
    await source.read([index], values);
    const filler = source.packed ? moments(values).mean : NaN;
    const filled = values.map((value) => Number.isNaN(value) ? filler : value);
    for (const row of source.absentRows ?? []) filled[row] = NaN;
    columns.set(source.names[index], { kind: "numeric", values: filled });
  }
  if (columns.size === 0) return table;
  return {
    rows: table.rows,
    names: [...new Set([...table.names, ...columns.keys()])],
    has: (name) => columns.has(name) || table.has(name),
    column: (name) => columns.get(name) ?? table.column(name),
  };
}

/** The entries of `adjust` that are neither a column nor a term in columns, and so may be IDs of variants. */
export function variantIdsIn(table: Table, adjust: readonly string[]): Set<string> {
  const isTerm = (entry: string) => /[(`]/.test(entry) || entry.split(/[:*]/).every((part) => table.has(part.trim()));
  return new Set([adjust].flat().filter((entry) => typeof entry === "string" && !table.has(entry) && !isTerm(entry)));
}
