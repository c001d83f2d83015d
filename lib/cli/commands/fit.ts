import type { Invocation } from "../commands.ts";
import { refuseAny, valuesOf } from "../flag.ts";
import {
  type FROM_SELECTION,
  type IMPUTATION_SEED,
  type OUTCOMES,
  type OUTPUT,
  type READING,
  TRANSITIONS,
} from "../flags.ts";
import { FIT_FORMATS } from "../formats.ts";
import { fitAfter, givenModelOf, OF_ONE_TIME, type OneTimeFlags } from "../given_model.ts";
import type { FittingFlags } from "../options.ts";
import { openOutput } from "../output.ts";
import { Sources } from "../saved.ts";

type Own =
  & typeof IMPUTATION_SEED
  & typeof OUTCOMES
  & FittingFlags
  & OneTimeFlags
  & typeof TRANSITIONS
  & typeof FROM_SELECTION
  & typeof READING
  & typeof OUTPUT;

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { selection, terms, formula } = values, write = openOutput(FIT_FORMATS, values, [file, selection]);
  if (selection === undefined) refuseAny({ terms }, "applies only to --selection.");
  if (values.impute === undefined) refuseAny({ seed: values.seed }, "applies only to --impute.");
  if (formula) refuseAny({ terms }, "cannot go with --formula, as each says what to fit.");
  if (selection === undefined) {
    const fitTo = givenModelOf(values);
    const { data } = await Sources.read("fit", file, values);
    return await write((await fitTo(data)).fit);
  }
  refuseAny(
    valuesOf({ ...TRANSITIONS, ...OF_ONE_TIME }, values),
    "cannot go with --selection, which names the model itself.",
  );
  const sources = await Sources.read("fit", file, values);
  await write(await fitAfter(sources.selection, sources.data, values));
}
