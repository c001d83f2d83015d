/** From R's data frame, tibble or data.table to a frame. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { shown } from "../../options.ts";
import { InputError } from "../../input_error.ts";
import { checkNames, numberSeries, rowNameColumn } from "../frame.ts";
import { checkLimit } from "../files.ts";
import { damaged } from "./cursor.ts";
import { inherits, isVector, labelAt, type RList, type RValue, type RVector } from "./values.ts";

const DAY = 86_400_000;

export function frameOfR(frame: RList): DataFrame {
  const rowNames = frame.attributes.get("row.names");
  if (!isVector(rowNames)) throw damaged("a data frame without row names");
  // Row names that only count the rows are written as NA and plus or minus their number.
  const counted = rowNames.type === "integer" && rowNames.length === 2 && rowNames.at(0) === null;
  const rows = counted ? Math.abs(Number(rowNames.at(1))) : rowNames.length;
  if (rows === 0 || frame.items.length === 0) throw new InputError("Its data frame is empty.");
  checkLimit("rows", rows);

  const columns: [string, RVector][] = [];
  for (const [j, value] of frame.items.entries()) {
    const name = labelAt(frame.attributes.get("names"), j) || `column_${j + 1}`;
    for (const column of plainColumns(name, value, rows)) {
      checkLimit("columns", columns.push(column));
      checkLimit("decompressedBytes", 8 * rows * columns.length);
    }
  }
  const names = columns.map(([name]) => name);
  checkNames(names);
  const labels = counted ? [] : rowNameColumn(Array.from({ length: rows }, (_, i) => labelAt(rowNames, i)), names);
  return pl.DataFrame([...labels, ...columns.map(([name, vector]) => seriesOfR(name, vector))]);
}

/** A column as it is, or the columns of a matrix such as Surv() and scale() make, named as write.csv names them. */
function* plainColumns(name: string, value: RValue, rows: number): Generator<[string, RVector]> {
  if (!isVector(value)) {
    throw new InputError(
      `The column ${shown(name)} is not numbers, text, logicals, dates or a factor. ` +
        "In R, drop it or turn it into one of these, and save again.",
    );
  }
  if (value.length === rows) return yield [name, value];
  const dimensions = value.attributes.get("dim"), labels = value.attributes.get("dimnames");
  if (labelAt(dimensions, 0) !== String(rows) || value.length % rows !== 0) throw damaged("columns of unequal length");
  for (let j = 0; j < value.length / rows; j++) {
    const label = (labels?.type === "list" && labelAt(labels.items[1], j)) || j + 1;
    yield [`${name}.${label}`, { ...value, length: rows, at: (i) => value.at(j * rows + i), bitsAt: undefined }];
  }
}

/** Factors and dates become text, and other columns take the types that they have when read from CSV. */
function seriesOfR(name: string, vector: RVector): Series {
  const mapped = <Cell>(convert: (value: number | string) => Cell): (Cell | null)[] =>
    Array.from({ length: vector.length }, (_, i) => {
      const value = vector.at(i);
      return value === null ? null : convert(value);
    });
  const text = (convert: (value: number | string) => string | null): Series =>
    pl.Series(name, mapped(convert), pl.String);

  if (vector.type === "character") return text((value) => String(value).normalize());
  if (vector.type === "logical") return pl.Series(name, mapped(Boolean), pl.Bool);
  if (inherits(vector, "factor")) return text((code) => levelOf(vector, Number(code)));
  if (inherits(vector, "Date")) return text((days) => isoTime(Number(days) * DAY)?.split("T")[0] ?? null);
  if (inherits(vector, "POSIXct")) return text((seconds) => isoTime(Number(seconds) * 1000));
  if (inherits(vector, "integer64")) return longIntegers(name, vector);
  return numberSeries(name, new Float64Array(vector.length).map((_, i) => Number(vector.at(i) ?? NaN)));
}

function levelOf(factor: RVector, code: number): string | null {
  const levels = factor.attributes.get("levels");
  if (!isVector(levels) || !Number.isInteger(code) || code < 1 || code > levels.length) {
    throw damaged("a factor without one of its levels");
  }
  return levels.at(code - 1)?.toString().normalize() ?? null;
}

/** Null for R's infinite dates. */
function isoTime(milliseconds: number): string | null {
  return new Date(Math.round(milliseconds)).toJSON()?.replace(".000Z", "Z") ?? null;
}

/** Numbers if they all fit in a double, and otherwise text. The least integer stands for NA. */
function longIntegers(name: string, { length, bitsAt }: RVector): Series {
  if (!bitsAt) throw new InputError(`The column ${shown(name)} is a matrix of integer64. In R, make it numeric.`);
  const values = Array.from({ length }, (_, i) => bitsAt(i) === -(2n ** 63n) ? null : String(bitsAt(i)));
  const text = pl.Series(name, values, pl.String);
  return values.every((value) => Number.isSafeInteger(Number(value))) ? text.cast(pl.Float64) : text;
}
