import { fitCopula } from "../../fit/fit_copula.ts";
import { loadSelection } from "../../selection/selection.ts";
import { InputError } from "../../input_error.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny, valuesOf } from "../flag.ts";
import { type FITTING, type MODEL, OUTCOMES, type OUTPUT, type READING } from "../flags.ts";
import { FIT_FORMATS } from "../formats.ts";
import { readData, readSaved } from "../input.ts";
import { modelOf, outcomesOf } from "../options.ts";
import { openOutput } from "../output.ts";

type Own = typeof OUTCOMES & typeof MODEL & typeof FITTING & typeof READING & typeof OUTPUT;

function formulasOf(given: string[] = []): string[] | undefined {
  if (given.length > 3) {
    throw new InputError(`--formula is given ${given.length} times, but there are two margins and one dependence.`);
  }
  return given.length === 0 ? undefined : given.length === 1 ? [given[0], given[0]] : given;
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { selection, formula, weights } = values, write = openOutput(FIT_FORMATS, values, [file, selection]);
  const options = { ...modelOf(values), formulas: formulasOf(formula), weights };
  if (selection === undefined) {
    const outcomes = outcomesOf(values);
    write(await fitCopula(await readData(file, values), { outcomes, ...options }));
  } else {
    refuseAny(valuesOf(OUTCOMES, values), "cannot go with --selection, which names the outcomes itself.");
    write(await loadSelection(await readSaved(selection), await readData(file, values)).fit(options));
  }
}
