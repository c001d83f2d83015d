import { rowsWhere } from "../columns/factors.ts";
import { logBaselineTerm, quoteName } from "../formula/names.ts";
import { listed } from "../options.ts";
import type { Column, Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { buildModel } from "../fit/build.ts";
import { type FitOptions, specifyCopula } from "../fit/specification.ts";
import { moments } from "../numeric/dense.ts";
import { selectedIn } from "./brbvs/procedure.ts";
import type { CovariateSource } from "./source.ts";
import { openSource } from "../io/sources.ts";
import { counted } from "../view/format.ts";
import { freshState } from "../fit/fit.ts";
import { CopulaFit } from "../fit/fit_copula.ts";
import { isStreamed } from "./candidate_source.ts";
import { checkOwnData } from "./own_data.ts";
import type { SelectionRecord } from "./brbvs/record.ts";

/** The data of a selection. `source` is its streamed covariates, if they are already open. */
export interface SelectionData {
  table: Table;
  source?: CovariateSource;
}

/** The model on the selected sets and the kept columns, without decoys. */
export async function finalFit(
  record: SelectionRecord,
  data: SelectionData,
  overrides: Partial<FitOptions>,
): Promise<CopulaFit> {
  const { outcomes, copula, margins, dof, factors, adjust, logTime } = record.options, { heldOut } = record;
  checkOwnData(record, data.table);
  const sets = [0, 1, 2].map((equation) =>
    selectedIn(record.rounds, equation).filter((id) => id < record.firstDecoy).map((id) => record.names[id])
  );
  const formulas = sets.map((set, i) => {
    const baseline = logTime && i < 2 ? [logBaselineTerm(outcomes[i].time)] : [];
    return `~ ${[...baseline, ...[...i < 2 ? adjust : [], ...set].map(quoteName)].join(" + ") || 1}`;
  });
  const table = await withStreamed(record, data, new Set(sets.flat()));
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  const specification = specifyCopula(table, {
    outcomes,
    copula,
    margins,
    dof,
    factors,
    formulas,
    ...Object.fromEntries(given),
  });
  const note = heldOut.length > 0
    ? `Fitted on the ${
      counted(heldOut.length, "row")
    } held out from the selection, so the p-values are not biased by it.`
    : "The covariates were selected on these same rows. The p-values and intervals ignore the selection, and overstate " +
      "the evidence; select with `holdout` for honest ones.";
  return new CopulaFit(freshState(buildModel(table, specification, heldOut.length > 0 ? heldOut : undefined), [note]));
}

/** The table with those of the wanted covariates that come from a streamed source. */
async function withStreamed(
  { options: { covariates }, fromMatrix }: SelectionRecord,
  data: SelectionData,
  wanted: Set<string>,
): Promise<Table> {
  const { table } = data,
    source = data.source ?? (isStreamed(covariates) ? await openSource(covariates, table) : undefined);
  const columns = new Map<string, Column>(), absent = new Set(source?.absentRows);
  for (const index of rowsWhere(source?.names.length ?? 0, (index) => wanted.has(source!.names[index]))) {
    const values = new Float64Array(table.rows);
    await source!.read([index], values);
    // A missing genotype is the mean here too; any other gap drops its row, as in every fit.
    const filler = isStreamed(covariates) && "plink" in covariates ? moments(values).mean : NaN;
    const filled = values.map((value, row) => Number.isNaN(value) && !absent.has(row) ? filler : value);
    columns.set(source!.names[index], { kind: "numeric", values: filled });
  }
  const lacking = [...wanted].filter((name) => !columns.has(name) && (fromMatrix || source || !table.has(name)));
  if (lacking.length > 0) {
    throw new InputError(
      `The selected covariates ${listed(lacking)} are not ${
        fromMatrix ? "saved, as they came from a matrix" : "in the data"
      }. ` +
        "Add them to the data as columns, and use fitCopula.",
    );
  }
  return {
    rows: table.rows,
    names: [...new Set([...table.names, ...columns.keys()])],
    has: (name) => columns.has(name) || table.has(name),
    column: (name) => columns.get(name) ?? table.column(name),
  };
}
