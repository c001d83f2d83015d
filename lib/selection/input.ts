import type { Table } from "../columns/table.ts";
import { readOptions } from "../options.ts";
import { SELECTION_OPTIONS, type SelectionOptions } from "./brbvs/options.ts";
import type { Input } from "./brbvs/setup.ts";
import { readCandidates } from "./candidate_source.ts";

export { onRows } from "./brbvs/setup.ts";

export async function readInput(table: Table, given: SelectionOptions & { folds?: number }): Promise<Input> {
  const { folds: _, ...rest } = given, options = readOptions(rest, SELECTION_OPTIONS, "brbvs");
  return { ...await readCandidates(table, options), options };
}
