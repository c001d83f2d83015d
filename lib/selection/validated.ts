/** What a cross-validation repeated, by which a report knows that it belongs to the analysis reported. */
import { callable, message, option, setting, type Text } from "../diagnostics/message.ts";
import { type Design, outcomesIn } from "../fit/build.ts";
import type { Fitted } from "../fit/fitted.ts";
import { hasRidge } from "../fit/shrunk.ts";
import { InputError } from "../input_error.ts";
import { shown } from "../options.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import { isStreamed } from "./candidate_source.ts";
import type { AnyRecord } from "./methods.ts";

/** The selection of one fold, or the model that every fold refitted. */
export type Validated =
  & ({ selection: AnyRecord; design?: undefined } | { selection?: undefined; design: Design })
  & { /** Whether any fold imputed. */ isImputed?: boolean }
  & { /** Whether the folds' models had a ridge. */ isShrunk?: boolean };

/** The `method` of a selection, or `"model"` where a given model was refitted. */
export type ValidatedMethod = AnyRecord["options"]["method"] | "model";

export function methodValidated({ selection }: Validated): ValidatedMethod {
  return selection?.options.method ?? "model";
}

const DESCRIPTIONS: Record<ValidatedMethod, string> = {
  joint: "the joint selection",
  marginal: "the selection by BRBVS",
  conditional: "the selection by conditional BRBVS",
  model: "the model",
};

export function described(method: ValidatedMethod): string {
  return DESCRIPTIONS[method];
}

/** The options that say what is selected or fitted. The others, such as the seed, say how hard the work is done. */
const SELECTION_KEYS = ["model", "covariates", "exclude", "adjust", "factors", "shared", "dependence", "nonlinear"]
  .concat(["threshold", "metric", "logTime", "copula", "margins", "clock", "eventTime"]);
const MODEL_KEYS = ["formula", "formulas", "copula", "margins", "link", "shared", "clock", "eventTime", "competing"];

/** Files may have moved, a list of names has no order, and a formula's spaces mean nothing. */
function comparable(options: object, key: string): string | undefined {
  const value = (options as Record<string, unknown>)[key];
  if (key === "covariates" && isStreamed(value as undefined)) return undefined;
  const isSet = Array.isArray(value) && ["covariates", "exclude", "adjust", "factors"].includes(key);
  return JSON.stringify(isSet ? value.toSorted() : value || undefined)?.replaceAll(" ", "");
}

function otherOption(validated: object, reported: object, keys: readonly string[]): Text | undefined {
  const key = keys.find((key) => comparable(validated, key) !== comparable(reported, key));
  return key && message`It was made with another ${option(key)}. Give it the options of the analysis itself.`;
}

function otherMethod(method: ValidatedMethod, reported?: AnyRecord["options"]["method"]): Text | undefined {
  if (!reported) return message`It repeats ${described(method)}. Give the report that ${option("selection")} too.`;
  if (method === reported) return;
  return message`It repeats ${described(method)}, and the report is of ${described(reported)}. Give
    ${callable("crossValidate")} the selection's options, with ${setting("method", reported)}.`;
}

function otherOutcomes(validated: readonly Outcome[], reported: readonly Outcome[]): Text | undefined {
  const [own, other] = [validated, reported].map((outcomes) =>
    outcomes.map(({ time, status }) => shown(status === undefined ? time : `${time}, ${status}`)).join(" and ")
  );
  return own === other ? undefined : `It is of ${own}, and the fit is of ${other}.`;
}

/** A fit that is reported without its selection still knows that selection's method and outcomes. */
function otherSelection(validated: AnyRecord, reported?: AnyRecord, fitted?: Fitted): Text | undefined {
  const ofMethod = otherMethod(validated.options.method, reported?.options.method ?? fitted?.selectedBy);
  if (ofMethod) return ofMethod;
  if (!reported) return otherOutcomes(validated.options.outcomes, outcomesIn(fitted!.design.options));
  if (validated.outcomeDigest !== reported.outcomeDigest) return "It was made on other data or outcomes.";
  // What both leave to AIC, each fold chooses for itself.
  const isChosen = (record: AnyRecord, key: string) =>
    "chosen" in record && (key === "copula" || key === "margins") && record.chosen[key];
  const fixed = SELECTION_KEYS.filter((key) => !(isChosen(validated, key) && isChosen(reported, key)));
  return otherOption(validated.options, reported.options, fixed);
}

function otherTerms({ isShrunk = false }: Validated, reported?: Design): Text | undefined {
  if (!reported || hasRidge(reported) === isShrunk) return;
  return message`Only one of it and the fit is shrunk. Give both the same ${option("terms")}.`;
}

function otherModel(validated: Design, reported?: Design): Text | undefined {
  if (!reported) return message`It refits one given model. Give the report that ${option("fit")} too.`;
  return otherOutcomes(outcomesIn(validated.options), outcomesIn(reported.options)) ??
    otherOption(validated.options, reported.options, MODEL_KEYS);
}

/** Refuses a validation of anything but the selection, or else the fit, that is reported. */
export function checkValidates(
  validated: Validated,
  { selection, fitted }: { selection?: AnyRecord; fitted?: Fitted },
): void {
  const difference = validated.selection
    ? otherSelection(validated.selection, selection, fitted) ?? otherTerms(validated, fitted?.design)
    : otherModel(validated.design, fitted?.design);
  if (difference) throw new InputError(message`The cross-validation is of another analysis. ${difference}`);
}
