import { listed } from "../options.ts";
import type { Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import type { CovariateSource } from "../selection/source.ts";
import { type MatrixCovariates, openMatrix } from "./streamed/matrix.ts";
import type { ParquetCovariates } from "./streamed/parquet.ts";
import { openPlink, type PlinkCovariates } from "./streamed/plink.ts";

/** Numeric candidates that are kept apart from the data and read in blocks: PLINK files, Parquet or a typed array. */
export type CovariateFile = PlinkCovariates | ParquetCovariates | MatrixCovariates;

/** Checks the source against the data, whose rows it then follows. It keeps no file open between reads. */
export async function openSource(spec: CovariateFile, table: Table): Promise<CovariateSource> {
  if ("plink" in spec) return openPlink(spec, table);
  if ("parquet" in spec) return (await import("./streamed/parquet.ts")).openParquet(spec, table);
  if ("matrix" in spec) return openMatrix(spec, table);
  throw new InputError(
    "covariates must be a list of column names, { plink, id }, { parquet } or { matrix }, " +
      `but got an object with the keys [${listed(Object.keys(spec))}].`,
  );
}
