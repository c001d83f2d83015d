import { brbvs } from "../../selection/brbvs/brbvs.ts";
import { loadFit } from "../../fit/load_fit.ts";
import { loadSelection, type Selection } from "../../selection/selection.ts";
import { type Report, report } from "../../report/report.ts";
import type { Data } from "../../io/columns.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny, type Values, valuesOf } from "../flag.ts";
import {
  CANDIDATES,
  type FILE_OUTPUT,
  MODEL,
  OUTCOMES,
  type READING,
  type REPORTING,
  RUNNING,
  SELECTION,
} from "../flags.ts";
import { readData, readSaved } from "../input.ts";
import { candidateFiles, selectionOptionsOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { watched } from "../watch.ts";

const SELECTING = { ...OUTCOMES, ...MODEL, ...CANDIDATES, ...SELECTION, ...RUNNING };

type Own = typeof SELECTING & typeof REPORTING & typeof READING & typeof FILE_OUTPUT;

/** A saved fit may stand alone, with no selection. */
async function selectionOf(data: Data, values: Values<Own>): Promise<Selection | undefined> {
  const { selection, fit, workers, checkpoint } = values;
  if (selection === undefined && fit === undefined) {
    const options = { ...selectionOptionsOf(values), workers, checkpoint };
    return await watched(checkpoint, (watch) => brbvs(data, { ...options, ...watch }));
  }
  refuseAny(valuesOf(SELECTING, values), "cannot go with --selection or --fit, whose results are already made.");
  return selection === undefined ? undefined : loadSelection(await readSaved(selection), data);
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const inputs = [file, values.selection, values.fit, values.checkpoint, ...candidateFiles(values)];
  const write = openOutput({ html: ({ html }: Report) => html }, values, inputs);
  const data = await readData(file, values), selection = await selectionOf(data, values);
  const fit = values.fit === undefined ? await selection?.fit() : loadFit(await readSaved(values.fit));
  write(await report({ data, selection, fit, title: values.title }));
}
