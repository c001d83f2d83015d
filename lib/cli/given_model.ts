/** The model that --model and --formula describe. */
import type { DataFrame } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { fitCopula } from "../models/copula/fit_copula.ts";
import type { Fit } from "../models/fit.ts";
import { fitIllnessDeath, type IllnessDeathOptions } from "../models/illness_death/fit_illness_death.ts";
import { fitMargin, type MarginOptions } from "../models/margin/fit_margin.ts";
import { checkChoice, stated } from "../options.ts";
import type { AnySelection } from "../selection/selection.ts";
import { refuseAny, switched, type Values, valuesOf } from "./flag.ts";
import { type FROM_SELECTION, LINK, type LONG_FORMAT, ONE_TIME, type OUTCOMES, SHARING, TRANSITIONS } from "./flags.ts";
import { forPairs } from "./input.ts";
import { fitOptionsOf, type FittingFlags, oneOrTwoOutcomesOf, oneTimeOf, outcomesOf } from "./options.ts";

type Own = typeof OUTCOMES & FittingFlags & typeof TRANSITIONS & typeof LONG_FORMAT & OneTimeFlags;

export const OF_ONE_TIME = { ...ONE_TIME, ...LINK };
export type OneTimeFlags = typeof OF_ONE_TIME;

export interface GivenModel {
  fit: Fit;
  /** The options with which `crossValidate` repeats it. */
  procedure: object;
}

/** Checks the flags before any data are read. */
export function givenModelOf(values: Values<Own>): (data: DataFrame) => Promise<GivenModel> {
  if (values.time?.length === 1 && values.model === undefined) {
    const options = marginOptionsOf(values);
    return async (data) => ({ fit: await fitMargin(data, options), procedure: options });
  }
  refuseAny(valuesOf(OF_ONE_TIME, values), "applies only to a fit of one --time, without --model.");
  if (checkChoice(values.model ?? "copula", ["copula", "illnessDeath"], "--model") === "illnessDeath") {
    const options = illnessDeathOptionsOf(values);
    return async (data) => ({
      fit: await fitIllnessDeath(data, options),
      procedure: { model: values.model, ...options },
    });
  }
  refuseAny({ ...valuesOf(TRANSITIONS, values), model: undefined }, "applies only to --model illnessDeath.");
  const model = { outcomes: outcomesOf(values), ...fitOptionsOf(values) };
  return async (data) => {
    const options = forPairs(model, data, values);
    return { fit: await fitCopula(data, options), procedure: options };
  };
}

/** The fit that follows a selection, with what the flags change in it. */
export function fitAfter(
  selection: AnySelection,
  data: DataFrame,
  values: Values<FittingFlags & typeof FROM_SELECTION & typeof LONG_FORMAT>,
): Promise<Fit> {
  const { terms, formula } = values;
  const options = fitOptionsOf(values);
  if (selection.selected.length === 2) return selection.fit({ ...forPairs(options, data, values), terms });
  const { formulas: _, ...others } = options;
  return selection.fit({ ...others, ...formula && oneOrSeveral(formula), terms });
}

function oneOrSeveral(formulas: string[]): { formula: string } | { formulas: string[] } {
  return formulas.length === 1 ? { formula: formulas[0] } : { formulas };
}

function marginOptionsOf(values: Values<Own>): MarginOptions {
  const { copula, dof, terminal, margins, link, formula = [] } = values;
  refuseAny(
    { copula, dof, terminal, ...valuesOf({ ...SHARING, ...TRANSITIONS }, values) },
    "needs two outcomes, but --time names one.",
  );
  if (link) refuseAny({ margins }, "cannot go with --link, which says the same.");
  if (formula.length > 1) {
    throw new InputError(`--formula is given ${formula.length} times, but --time names one outcome.`);
  }
  const { formulas: _formulas, margins: _margins, ...common } = fitOptionsOf(values);
  const [outcome] = oneOrTwoOutcomesOf(values);
  return stated({ ...oneTimeOf(outcome, values), formula: formula[0], link: link ?? margins?.[0], ...common });
}

function illnessDeathOptionsOf(values: Values<Own>): IllnessDeathOptions {
  const { copula, margins, dof, formula = ["~ 1"], clock, eventTime, noEventTime, gaps } = values;
  refuseAny(
    { copula, margins, dof, ...valuesOf(SHARING, values) },
    "belongs to a copula, not to --model illnessDeath.",
  );
  if (formula.length !== 1 && formula.length !== 3) {
    throw new InputError(
      `--formula is given ${formula.length} times. Give it once, or once for each of three transitions.`,
    );
  }
  const { factors, weights, robust, cluster, impute, seed } = fitOptionsOf(values);
  return stated({
    outcomes: outcomesOf(values),
    ...oneOrSeveral(formula),
    clock,
    eventTime: switched("eventTime", eventTime, noEventTime),
    gaps,
    factors,
    weights,
    robust,
    cluster,
    impute,
    seed,
  });
}
