import { parseNumber, rowsWhere } from "../../columns/factors.ts";
import { listed, listedRows, shown } from "../../options.ts";
import type { Table } from "../../columns/table.ts";
import { InputError } from "../../input_error.ts";
import { cellsOf } from "../series.ts";

export type Identifier = string | number | null;

export interface Match {
  /** For each row of the data, its subject's place in the file, or −1. */
  places: Int32Array;
  absentRows: number[];
  warnings: string[];
}

/** Finds the subjects that the column `id` names among those of a file, in whatever order it has them. */
export function matchSubjects(table: Table, id: string, fileIds: readonly Identifier[], path: string): Match {
  const column = table.column(id), dataIds = cellsOf(column), file = JSON.stringify(path);
  // Where either side has been read as numbers, 007 has become 7, so both are compared as numbers.
  const numeric = column.kind === "numeric" || fileIds.some((subject) => typeof subject === "number");
  const key = (subject: Identifier): Identifier =>
    numeric && typeof subject === "string" && !/\d{16}/.test(subject) ? parseNumber(subject) ?? subject : subject;

  const rowOf = new Map<Identifier, number>();
  for (const [row, subject] of dataIds.entries()) {
    const earlier = rowOf.get(key(subject));
    if (earlier !== undefined) {
      throw new InputError(
        `${shown(id)} has ${shown(subject)} twice, in ${listedRows([earlier, row])}. ` +
          "Give each subject one row; pivotPairs joins a subject's two.",
      );
    }
    if (subject !== null) rowOf.set(key(subject), row);
  }
  const places = new Int32Array(table.rows).fill(-1);
  for (const [place, subject] of fileIds.entries()) {
    const row = rowOf.get(key(subject));
    if (row === undefined) continue;
    if (places[row] >= 0) {
      throw new InputError(
        `${file} has the subject ${shown(subject)} twice, in ${listedRows([places[row], place])}. ` +
          "Give each subject its own ID.",
      );
    }
    places[row] = place;
  }

  const absentRows = rowsWhere(table.rows, (row) => places[row] < 0);
  if (absentRows.length === table.rows) {
    throw new InputError(
      `No subject of ${file} is in the column ${shown(id)}: the file has ${listed(fileIds, 3)}, ` +
        `and the column has ${listed(dataIds, 3)}. Set id to the column with the same IDs.`,
    );
  }
  const warnings = absentRows.length === 0 ? [] : [
    `${absentRows.length} of ${table.rows} subjects were left out because ${file} lacks them: ` +
    `${listed(absentRows.map((row) => dataIds[row]), 5)}, in ${listedRows(absentRows)}.`,
  ];
  return { places, absentRows, warnings };
}
