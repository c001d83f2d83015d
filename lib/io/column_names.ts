import pl, { type Series } from "nodejs-polars";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";

export function checkNames(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new InputError(`Two columns are named ${shown(name)}. Give each column its own name.`);
    seen.add(name);
  }
}

/** Row names as a column of text, so that they never pass for a covariate; no column if they only count the rows. */
export function rowNameColumn(labels: readonly (string | null)[], taken: readonly string[]): Series[] {
  const countsFrom = (first: number): boolean => labels.every((label, row) => label === String(first + row));
  if (countsFrom(1) || countsFrom(0)) return [];
  let name = "rowname";
  while (taken.includes(name)) name += "_";
  return [pl.Series(name, [...labels], pl.String)];
}
