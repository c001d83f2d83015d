/** A selection as the command line writes it. It stands apart so that other commands need not load the selections. */
import type { DataFrame } from "nodejs-polars";
import { toCsv } from "../io/write.ts";
import { byMethod } from "../selection/methods.ts";
import { type AnySelection, selectionStateOf } from "../selection/selection.ts";
import { DOCUMENT_FORMATS, jsonLine, rowsOf } from "./formats.ts";
import type { Formats } from "./output.ts";

/** The frames of a selection's evidence by their keys in the JSON. The CSV holds the first. */
function evidenceOf(selection: AnySelection): Record<string, () => DataFrame> {
  return byMethod<Record<string, () => DataFrame>>(selectionStateOf(selection).record, {
    joint: () => ({ inclusion: () => selection.inclusion(), credibleSets: () => selection.credibleSets() }),
    brbvs: () => ({
      frequencies: () => selection.frequencies(),
      path: () => selection.path(),
      rounds: () => selection.rounds(),
    }),
  });
}

export const SELECTION_FORMATS: Formats<AnySelection> = {
  ...DOCUMENT_FORMATS,
  json(selection) {
    const { selected, dependence, n, failedFits, warnings, options } = selection;
    const frames = Object.entries(evidenceOf(selection));
    const tables = Object.fromEntries(frames.map(([key, frame]) => [key, rowsOf(frame())]));
    return jsonLine({ selected, dependence, n, failedFits, warnings, options, ...tables, ...selection.toJSON() });
  },
  csv: (selection) => toCsv(Object.values(evidenceOf(selection))[0]()),
};
