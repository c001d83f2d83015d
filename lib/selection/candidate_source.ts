import { columnWarnings } from "../columns/column_warnings.ts";
import { asFactor } from "../columns/factors.ts";
import { checkColumns, listed, shown, suggestion } from "../options.ts";
import type { Outcomes } from "../outcome/outcomes.ts";
import type { Column, Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { eligibility } from "./eligible.ts";
import type { CovariateSource } from "./source.ts";
import { type CovariateFile, openSource } from "../io/sources.ts";
import { type Checksum, checksumOf } from "./own_data.ts";
import type { RankOptions } from "./brbvs/options.ts";

/** A saved selection stays small however wide its table is. */
const MOST_CHECKSUMS = 10_000;

/** A column as numbers: a factor's are its codes. NaN is missing. */
export function coded(column: Column, name: string, isFactor: boolean): { values: Float64Array; levels: number } {
  if (column.kind === "numeric" && !isFactor) return { values: column.values, levels: 0 };
  const { codes, levels } = asFactor(column, name);
  return { values: Float64Array.from(codes, (code) => code < 0 ? NaN : code), levels: levels.length };
}

export function isStreamed(covariates: RankOptions["covariates"]): covariates is CovariateFile {
  return typeof covariates === "object" && covariates !== null && !Array.isArray(covariates);
}

/** The candidates that the options name: none is part of an outcome, excluded or kept in every fit. */
export async function candidateSource(
  table: Table,
  outcomes: Outcomes,
  options: RankOptions,
): Promise<CovariateSource & { checksums?: Checksum[] }> {
  const { covariates, exclude = [], adjust = [] } = options, factors = new Set(options.factors);
  if (isStreamed(covariates)) return streamedSource(await openSource(covariates, table), outcomes, options);

  const passedOver = new Set([...checkColumns(table, exclude, "exclude"), ...adjust]);
  const named = covariates === undefined ? undefined : [...new Set(checkColumns(table, covariates, "covariates"))];
  checkNotOutcomes(named ?? [], outcomes, "covariates");
  const reasonToLeaveOut = named ? () => undefined : eligibility(outcomes.times);
  const names: string[] = [], levels: number[] = [], warnings: string[] = [], checksums: Checksum[] = [];
  for (const name of named ?? table.names) {
    if (passedOver.has(name) || outcomes.columns.includes(name)) continue;
    const column = table.column(name), reason = reasonToLeaveOut(column);
    if (reason) {
      warnings.push(`${shown(name)} was left out because ${reason}. Name it in \`covariates\` to rank it anyway.`);
      continue;
    }
    if (!factors.has(name)) warnings.push(...columnWarnings(name, column));
    if (names.length < MOST_CHECKSUMS) checksums.push([name, checksumOf(column)]);
    names.push(name);
    levels.push(coded(column, name, factors.has(name)).levels);
  }
  return {
    names,
    levels,
    warnings,
    checksums,
    read(indices, out) {
      indices.forEach((index, i) => {
        const name = names[index];
        out.set(coded(table.column(name), name, factors.has(name)).values, i * table.rows);
      });
    },
  };
}

export function checkNotOutcomes(names: readonly string[], outcomes: Outcomes, what: string): void {
  const clash = names.filter((name) => outcomes.columns.includes(name));
  if (clash.length > 0) throw new InputError(`${what} holds ${listed(clash)}, part of an outcome. Take it out.`);
}

/** A file may hold the outcomes and the kept columns too; they are no candidates. */
function streamedSource(source: CovariateSource, outcomes: Outcomes, { exclude = [], adjust = [] }: RankOptions) {
  if (!Array.isArray(exclude)) throw new InputError(`exclude must be a list of names, but got ${shown(exclude)}.`);
  const passedOver = new Set([...exclude, ...adjust, ...outcomes.columns]);
  const found = new Set(source.names.filter((name) => passedOver.has(name)));
  const unknown = exclude.find((name) => !found.has(name));
  if (unknown !== undefined) {
    throw new InputError(`exclude names ${shown(unknown)}, which is no candidate.${suggestion(unknown, source.names)}`);
  }
  if (found.size === 0) return source;
  const kept = [...source.names.keys()].filter((index) => !found.has(source.names[index]));
  const read: CovariateSource["read"] = (indices, out) => source.read(indices.map((index) => kept[index]), out);
  return { ...source, names: kept.map((index) => source.names[index]), read };
}
