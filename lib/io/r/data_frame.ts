/** From an R file to a frame: finds the data frame, and honours what its columns' attributes say. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { MILLISECONDS_PER_DAY } from "../../columns/dates.ts";
import { InputError } from "../../input_error.ts";
import { shown } from "../../options.ts";
import { codedSeries } from "../annotations.ts";
import { beginsWith } from "../files.ts";
import { rowNameColumn } from "../frame.ts";
import { chooseOne, type ReadOptions } from "../read_options.ts";
import { checkShape, type Code, dateCells, frameOfVariables, type Variable } from "../variables.ts";
import { unserialize } from "./unserialize.ts";
import {
  damaged,
  elementsOf,
  inherits,
  isVector,
  labelAt,
  NO_ATTRIBUTES,
  type RList,
  type RValue,
  type RVector,
} from "./values.ts";

/** An .rds file is one object. An .rda file is a line such as "RDX3" and then a pairlist of named objects. */
export function readR(bytes: Uint8Array, options: ReadOptions): DataFrame {
  const saved = unserialize(beginsWith(bytes, "RDX") ? bytes.subarray(5) : bytes, options.encoding);
  // In R a labelled column is its codes, so they stay unless labels or their order are asked for.
  const valueLabels = options.valueLabels ?? options.factorOrder === "file";
  const table = findTable(saved, options.object);
  return frameOfVariables(isVector(table) ? matrixVariables(table) : frameVariables(table as RList), {
    ...options,
    valueLabels,
  });
}

const isFrame = (value: RValue): boolean => value.type === "list" && inherits(value, "data.frame");

/** A data frame, or a matrix with names such as one of gene expression. */
function isTable(value: RValue): boolean {
  const isMatrix = isVector(value) && elementsOf(value.attributes.get("dim")).length === 2;
  return isFrame(value) || (isMatrix && isVector(dimensionNames(value, 1)));
}

function dimensionNames(matrix: RValue, dimension: number): RValue | undefined {
  const names = matrix.attributes.get("dimnames");
  return names?.type === "list" ? names.items[dimension] : undefined;
}

/** A matrix counts only where there is no data frame, or where `object` names it. */
function findTable(saved: RValue, object?: string): RValue {
  if (isTable(saved)) return saved;
  const { items, tags } = saved.type === "list" ? saved : { items: [], tags: [] };
  const tables = items.flatMap((item, i): [string, RValue][] =>
    isTable(item) ? [[tags[i] || labelAt(saved.attributes.get("names"), i) || `${i + 1}`, item]] : []
  );
  if (tables.length === 0) {
    throw new InputError('It holds no data frame. In R, save one with saveRDS(as.data.frame(x), "table.rds").');
  }
  const frames = tables.filter(([name, table]) => isFrame(table) || name === object);
  return chooseOne(new Map(frames.length > 0 ? frames : tables), object, "object", "data frames");
}

function frameVariables(frame: RList): Variable[] {
  const rowNames = frame.attributes.get("row.names");
  if (!isVector(rowNames)) throw damaged("a data frame without row names");
  // Row names that only count the rows are written as NA and plus or minus their number.
  const counted = rowNames.type === "integer" && rowNames.length === 2 && rowNames.at(0) === null;
  const rows = counted ? Math.abs(Number(rowNames.at(1))) : rowNames.length;
  checkShape(rows, frame.items.length);
  let columns = 0;
  const variables = frame.items.flatMap((value, j) => {
    const name = labelAt(frame.attributes.get("names"), j) || `column_${j + 1}`;
    if (!isVector(value)) {
      throw new InputError(
        `The column ${shown(name)} is not numbers, text, logicals, dates or a factor. ` +
          "In R, drop it or turn it into one of these, and save again.",
      );
    }
    checkShape(rows, columns += Math.ceil(value.length / rows) || 1);
    if (value.length === rows) return variableOf(name, value);
    const parts = splitMatrix(value, rows, `${name}.`);
    return inherits(value, "Surv") ? survVariables(name, value, parts) : parts;
  });
  return withRowNames(variables, counted ? undefined : rowNames, rows);
}

function matrixVariables(matrix: RVector): Variable[] {
  const rows = Number(labelAt(matrix.attributes.get("dim"), 0));
  checkShape(rows, matrix.length / rows || 0);
  return withRowNames(splitMatrix(matrix, rows, ""), dimensionNames(matrix, 0), rows);
}

function withRowNames(variables: Variable[], rowNames: RValue | undefined, rows: number): Variable[] {
  if (!isVector(rowNames)) return variables;
  const labels = Array.from({ length: rows }, (_, i) => labelAt(rowNames, i));
  const columns = rowNameColumn(labels, variables.map(({ name }) => name));
  return [...columns.map((values) => ({ name: values.name, values })), ...variables];
}

/** The columns of a matrix such as Surv() and scale() make, named as write.csv names them. */
function splitMatrix(matrix: RVector, rows: number, prefix: string): Variable[] {
  const fits = labelAt(matrix.attributes.get("dim"), 0) === String(rows) && Number.isInteger(rows) && rows > 0;
  if (!fits || matrix.length % rows !== 0) throw damaged("columns of unequal length");
  return Array.from({ length: matrix.length / rows }, (_, j) => {
    const column = { ...matrix, length: rows, at: (i: number) => matrix.at(j * rows + i), bitsAt: undefined };
    return variableOf(`${prefix}${labelAt(dimensionNames(matrix, 1), j) || j + 1}`, column);
  });
}

/** What the codes 0, 1, 2 and 3 of a Surv object's status mean, where that is not "censored" and "event". */
const SURV_STATUS = new Map([["left", ["L", "U"]], ["interval", ["R", "U", "L", "I"]]]);

function survVariables(name: string, surv: RVector, parts: Variable[]): Variable[] {
  const type = labelAt(surv.attributes.get("type"), 0), status = parts.at(-1)!, times = parts.slice(0, -1);
  if (
    parts.length !== (/^(interval|m?counting)$/.test(type) ? 3 : 2) || surv.type !== "double" && surv.type !== "integer"
  ) {
    throw damaged("a Surv object without its times");
  }
  const codes = status.values as Float64Array, letters = SURV_STATUS.get(type);
  if (type.endsWith("counting")) times[1].notes = { entry: times[0].name };
  if (type === "interval") {
    // The second time is a placeholder, except in an interval.
    times[1].values = (times[1].values as Float64Array).map((time, row) => codes[row] === 3 ? time : NaN);
  }
  if (letters) return [...times, { ...status, values: Array.from(codes, (code) => letters[code] ?? null) }];
  if (type === "right" || type === "counting") return parts;
  if (type !== "mright" && type !== "mcounting") {
    throw new InputError(
      `The column ${shown(name)} is a Surv object of the unknown type ${shown(type)}. In R, split it.`,
    );
  }
  const states = ["censored", ...elementsOf(surv.attributes.get("states")).map(String)];
  const cells = Array.from(codes, (code) => states[code] ?? null);
  const values = codedSeries(status.name, cells, { numbers: states.map((state, code) => [state, code]) });
  return [...times, { ...status, values }];
}

const DIFFTIME_DAYS = new Map([["secs", 1 / 86_400], ["mins", 1 / 1440], ["hours", 1 / 24], ["days", 1], ["weeks", 7]]);

/** Factors and dates become text, and other columns take the types that they have when read from CSV. */
function variableOf(name: string, vector: RVector): Variable {
  const { attributes, length, at } = vector, codes = (key: string) => elementsOf(attributes.get(key)) as Code[];
  const labelNames = (attributes.get("labels")?.attributes ?? NO_ATTRIBUTES).get("names");
  const variable = {
    name,
    valueLabels: new Map(codes("labels").map((code, i) => [code, labelAt(labelNames, i)])),
    missing: attributes.has("na_values") || attributes.has("na_range")
      ? { values: codes("na_values"), range: codes("na_range").map(Number) }
      : undefined,
    notes: {
      label: labelAt(attributes.get("label"), 0),
      days: inherits(vector, "difftime") ? DIFFTIME_DAYS.get(labelAt(attributes.get("units"), 0)) : undefined,
    },
  };
  const cells = <Cell>(convert: (value: Code) => Cell | null): (Cell | null)[] =>
    Array.from({ length }, (_, i) => at(i) === null ? null : convert(at(i)!));

  if (vector.type === "character") return { ...variable, values: cells(String) };
  if (vector.type === "logical") return { ...variable, values: pl.Series(name, cells(Boolean), pl.Bool) };
  if (inherits(vector, "integer64")) return { ...variable, values: longIntegers(name, vector) };
  if (inherits(vector, "factor")) {
    const levels = elementsOf(attributes.get("levels")).map((level) => level?.toString() ?? null);
    const values = cells((code) => {
      if (levels[Number(code) - 1] === undefined) throw damaged("a factor without one of its levels");
      return levels[Number(code) - 1];
    });
    return { ...variable, values, levels: levels.filter((level) => level !== null) };
  }
  const values = new Float64Array(length).map((_, i) => Number(at(i) ?? NaN)), clock = inherits(vector, "POSIXct");
  if (!clock && !inherits(vector, "Date")) return { ...variable, values };
  const unit = clock ? 1000 : MILLISECONDS_PER_DAY;
  const zone = clock ? labelAt(attributes.get("tzone"), 0) : undefined;
  return { ...variable, values, convert: (counts) => dateCells(counts.map((count) => count * unit), clock, zone) };
}

/** Numbers if they all fit in a double, and otherwise text. The least integer stands for NA. */
function longIntegers(name: string, { length, bitsAt }: RVector): Series {
  if (!bitsAt) throw new InputError(`The column ${shown(name)} is a matrix of integer64. In R, make it numeric.`);
  const values = Array.from({ length }, (_, i) => bitsAt(i) === -(2n ** 63n) ? null : String(bitsAt(i)));
  const text = pl.Series(name, values, pl.String);
  return values.every((value) => Number.isSafeInteger(Number(value))) ? text.cast(pl.Float64) : text;
}
