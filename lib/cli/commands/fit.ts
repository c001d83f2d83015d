import { fitCopula } from "../../models/copula/fit_copula.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny } from "../flag.ts";
import type { FROM_SELECTION, OUTCOMES, OUTPUT, READING } from "../flags.ts";
import { FIT_FORMATS } from "../formats.ts";
import { forPairs } from "../input.ts";
import { fitOptionsOf, type FittingFlags, outcomesOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { Sources } from "../saved.ts";

type Own = typeof OUTCOMES & FittingFlags & typeof FROM_SELECTION & typeof READING & typeof OUTPUT;

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { selection, terms, formula } = values, write = openOutput(FIT_FORMATS, values, [file, selection]);
  if (selection === undefined) refuseAny({ terms }, "applies only to --selection.");
  if (formula) refuseAny({ terms }, "cannot go with --formula, as each says what to fit.");
  const model = fitOptionsOf(values), outcomes = selection === undefined && outcomesOf(values);
  const sources = await Sources.read("fit", file, values), { data } = sources, options = forPairs(model, data, values);
  await write(
    await (outcomes ? fitCopula(data, { outcomes, ...options }) : sources.selection.fit({ ...options, terms })),
  );
}
