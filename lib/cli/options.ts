/** Flags as the library's options. */
import type { SelectionOptions } from "../selection/brbvs/options.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import { InputError } from "../input_error.ts";
import type { ModelOptions } from "../fit/model_options.ts";
import { refuseAny, required, type Values, valuesOf } from "./flag.ts";
import { type CANDIDATES, MODEL, type OUTCOMES, SELECTION } from "./flags.ts";

export type SelectingFlags = typeof OUTCOMES & typeof MODEL & typeof CANDIDATES & typeof SELECTION;

/** A column of true and false has become 1 and 0, which only a boolean `event` matches. */
function eventOf(typed: string | undefined): Outcome["event"] {
  return typed !== undefined && /^(true|false)$/i.test(typed) ? typed.toLowerCase() === "true" : typed;
}

export function outcomesOf({ time, upper, status, event, label }: Values<typeof OUTCOMES>): Outcome[] {
  return [0, 1].map((i) => ({
    time: required(time?.[i], "--time t1,t2"),
    upper: upper?.[i],
    status: status?.[i],
    event: eventOf(event?.[i]),
    label: label?.[i],
  }));
}

export function modelOf(values: Values<typeof MODEL>): Omit<ModelOptions, "outcomes"> {
  const { margins, ...model } = valuesOf(MODEL, values);
  return { ...model, margins: margins?.map((link) => link ?? "PH") };
}

function covariatesOf(values: Values<typeof CANDIDATES>): SelectionOptions["covariates"] {
  const { covariates, plink, parquet, id, minMaf } = values;
  if ([covariates, plink, parquet].filter((source) => source !== undefined).length > 1) {
    throw new InputError("Give only one of --covariates, --plink and --parquet. --adjust keeps columns in every fit.");
  }
  if (plink !== undefined) return { plink, id: required(id, "--id subject"), minMaf };
  refuseAny({ minMaf }, "applies only to --plink.");
  if (parquet !== undefined) return { parquet, id };
  refuseAny({ id }, "applies only to --plink and --parquet. To leave a column out, use --exclude.");
  return covariates;
}

export function selectionOptionsOf(values: Values<SelectingFlags>): SelectionOptions {
  const { exclude, adjust, decoys } = values, { noStandardize, ...settings } = valuesOf(SELECTION, values);
  return {
    outcomes: outcomesOf(values),
    ...modelOf(values),
    covariates: covariatesOf(values),
    ...{ exclude, adjust, decoys },
    ...settings,
    standardize: !noStandardize,
  };
}

/** The files from which candidates are streamed. */
export function candidateFiles({ plink, parquet }: Values<typeof CANDIDATES>): (string | undefined)[] {
  const prefix = plink?.replace(/\.(bed|bim|fam)$/, "");
  return prefix === undefined ? [parquet] : ["bed", "bim", "fam"].map((ending) => `${prefix}.${ending}`);
}
