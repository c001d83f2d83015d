import { checkChoice, checkedLater, optional, readOptions, shown } from "../../options.ts";
import type { Table } from "../../columns/table.ts";
import { InputError } from "../../input_error.ts";
import type { CovariateSource } from "./source.ts";
import { checkNames } from "../frame.ts";

/** Candidates in one typed array, with a value for each row of the data, in its order. NaN is missing. */
export interface MatrixCovariates {
  matrix:
    | Float64Array
    | Float32Array
    | Int32Array
    | Uint32Array
    | Int16Array
    | Uint16Array
    | Int8Array
    | Uint8Array
    | BigInt64Array
    | BigUint64Array;
  /** By default `x1`, `x2` and so on. */
  names?: readonly string[];
  /** `"columns"`, the default, if one covariate follows another, as in R; `"rows"` if one subject does, as in NumPy. */
  layout?: "columns" | "rows";
}

const MATRIX_OPTIONS = {
  matrix: checkedLater<MatrixCovariates["matrix"]>(),
  names: checkedLater<MatrixCovariates["names"]>(),
  layout: optional((layout) => checkChoice(layout, ["columns", "rows"], "covariates.layout"), "columns"),
};

export function openMatrix(spec: MatrixCovariates, { rows }: Table): CovariateSource {
  const { matrix, names, layout } = readOptions(spec, MATRIX_OPTIONS, "covariates");
  if (!ArrayBuffer.isView(matrix) || matrix instanceof DataView) {
    throw new InputError(
      `covariates.matrix must be one typed array, such as a Float64Array, but got ${shown(matrix)}.`,
    );
  }
  const count = matrix.length / rows;
  if (!Number.isInteger(count) || count === 0) {
    throw new InputError(
      `covariates.matrix has ${matrix.length} values, but needs ${rows} for each covariate, one for each row of the data.`,
    );
  }
  const [rowStep, columnStep] = layout === "columns" ? [1, rows] : [count, 1];
  return {
    names: names === undefined ? Array.from({ length: count }, (_, j) => `x${j + 1}`) : checked(names, count),
    read(indices, out) {
      for (let k = 0; k < indices.length; k++) {
        const start = indices[k] * columnStep;
        for (let row = 0; row < rows; row++) out[k * rows + row] = Number(matrix[start + row * rowStep]);
      }
    },
  };
}

function checked(names: readonly string[], count: number): readonly string[] {
  if (!Array.isArray(names) || names.length !== count || names.some((name) => typeof name !== "string")) {
    throw new InputError(
      `covariates.names must be ${count} texts, one for each covariate of the matrix, but got ${shown(names)}.`,
    );
  }
  checkNames(names);
  return names;
}
