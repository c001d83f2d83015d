import { cellsOf, rowsWhere } from "../../columns/factors.ts";
import { checkExact, numericId } from "../../columns/identifiers.ts";
import { type Diagnostic, levelOfLoss, warning } from "../../diagnostics/diagnostic.ts";
import { argument, callable, message, type Text } from "../../diagnostics/message.ts";
import { listed, listedRows, shown } from "../../options.ts";
import type { Table } from "../../columns/table.ts";
import { InputError } from "../../input_error.ts";

export type Identifier = string | number | null;

export interface Match {
  /** For each row of the data, its subject's place in the file, or −1. */
  places: Int32Array;
  absentRows: number[];
  warnings: Diagnostic[];
}

/** The refusal of a subject who occurs twice, in the data or in the file. */
export class RepeatedSubject extends InputError {
  constructor(readonly fact: string, remedy: Text) {
    super(message`${fact} ${remedy}`);
  }
}

/**
 * Finds the subjects of the data among those of a file, in whatever order it has them. A subject is named by the
 * columns `id` together, and `fileIds` has the file's counterpart of each.
 */
export function matchSubjects(
  table: Table,
  id: readonly string[],
  fileIds: readonly (readonly Identifier[])[],
  path: string,
): Match {
  const dataIds = id.map((name) => identifiersIn(table, name)), file = JSON.stringify(path), columns = listed(id);
  // Where either side has been read as numbers, 007 has become 7, so both are compared as numbers.
  const numeric = id.map((_, k) => [dataIds[k], fileIds[k]].some((ids) => ids.some((one) => typeof one === "number")));
  const keysOf = (parts: typeof fileIds) =>
    joined(parts.map((ids, k) => numeric[k] ? ids.map((one) => one === null ? null : numericId(one)) : ids));
  const inData = joined(dataIds), inFile = joined(fileIds);

  const rowOf = new Map<Identifier, number>();
  keysOf(dataIds).forEach((key, row) => {
    const earlier = rowOf.get(key);
    if (earlier !== undefined) {
      throw new RepeatedSubject(
        `${columns} has ${shown(inData[row])} twice, in ${listedRows([earlier, row])}.`,
        message`Give each subject one row; ${callable("pivotPairs")} joins a subject's two.`,
      );
    }
    if (key !== null) rowOf.set(key, row);
  });
  const places = new Int32Array(table.rows).fill(-1);
  keysOf(fileIds).forEach((key, place) => {
    const row = rowOf.get(key);
    if (row === undefined) return;
    if (places[row] >= 0) {
      throw new RepeatedSubject(
        `${file} has the subject ${shown(inFile[place])} twice, in ${listedRows([places[row], place])}.`,
        "Give each subject its own ID.",
      );
    }
    places[row] = place;
  });

  const absentRows = rowsWhere(table.rows, (row) => places[row] < 0);
  if (absentRows.length === table.rows) {
    throw new InputError(
      message`No subject of ${file} is in the column ${columns}: the file has ${listed(inFile, 3)}, and the
        column has ${listed(inData, 3)}. Set ${argument("id")} to the column with the same IDs.`,
    );
  }
  return { places, absentRows, warnings: absenceWarnings(table, id, absentRows, `${file} lacks them`) };
}

/**
 * A subject whom only some sets lack, as that of chromosome Y lacks women, has missing genotypes in those. Each set has
 * its `list` of subjects in a file of this `kind`.
 */
export function subjectsOfSets(
  sets: readonly { list: string; match: Match }[],
  table: Table,
  id: readonly string[],
  kind: string,
): Omit<Match, "places"> {
  const [{ match }] = sets;
  if (sets.every((set) => set.match === match)) return match;
  const absentRows = match.absentRows.filter((row) => sets.every(({ match }) => match.places[row] < 0));
  const warnings = absenceWarnings(table, id, absentRows, `every ${kind} file lacks them`);
  for (const { list, match } of sets) {
    const lacking = match.absentRows.length - absentRows.length;
    if (lacking === 0) continue;
    warnings.push(
      warning(
        "subjects-absent-from-set",
        "note",
        { file: list, subjects: lacking },
        `${shown(list)} lacks ${lacking} of the subjects in other sets. Their genotypes count as missing there.`,
      ),
    );
  }
  return { absentRows, warnings };
}

function absenceWarnings(table: Table, id: readonly string[], rows: number[], reason: string): Diagnostic[] {
  if (rows.length === 0) return [];
  const subjects = joined(id.map((name) => cellsOf(table.column(name))));
  return [
    warning(
      "subjects-absent",
      levelOfLoss(rows.length, table.rows),
      { lost: rows.length, rows: table.rows },
      message`${rows.length} of ${table.rows} subjects were left out because ${reason}:
        ${listed(rows.map((row) => subjects[row]), 5)}, in ${listedRows(rows)}.`,
    ),
  ];
}

function identifiersIn(table: Table, name: string): Identifier[] {
  const column = table.column(name);
  checkExact(column, name);
  return cellsOf(column);
}

/** A space joins the parts: PLINK's IDs cannot hold one. */
function joined(parts: readonly (readonly Identifier[])[]): readonly Identifier[] {
  if (parts.length === 1) return parts[0];
  return parts[0].map((_, i) => parts.some((ids) => ids[i] === null) ? null : parts.map((ids) => ids[i]).join(" "));
}
