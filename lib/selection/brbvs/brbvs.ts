import { checkKeys } from "../../options.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { isStreamed } from "../candidate_source.ts";
import { readInput } from "../input.ts";
import { SELECTION_KEYS, type SelectionOptions } from "./options.ts";
import { runSelection } from "./run.ts";
import { Selection } from "../selection.ts";
import { setUp } from "./setup.ts";

/**
 * Selects the covariates that matter for each of two censored event times, by bivariate ranking-based variable
 * selection (Petti, Niglio and Restaino): it ranks them on many subsamples, and keeps the top set that recurs.
 *
 * ```ts
 * import { brbvs, loadDataset } from "bisurv";
 *
 * const selection = await brbvs(await loadDataset("colon"), {
 *   outcomes: [{ time: "t1", status: "d1", label: "recurrence" }, { time: "t2", status: "d2", label: "death" }],
 *   copula: "G0",
 *   decoys: 100,
 * });
 * console.log(selection);
 * console.log(await selection.fit());
 * ```
 */
export async function brbvs(data: Data, options: SelectionOptions): Promise<Selection> {
  checkKeys(options, SELECTION_KEYS, "brbvs");
  const input = await readInput(toTable(data), options), record = await runSelection(setUp(input));
  const source = isStreamed(input.options.covariates) ? input.source : undefined;
  return new Selection({ record, data: { table: input.table, source } });
}
