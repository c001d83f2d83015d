/** Flags as the library's options. */
import type { FitOptions } from "../fit/model_options.ts";
import { InputError } from "../input_error.ts";
import { checkChoice, shown, stated } from "../options.ts";
import type { OneTimeOptions } from "../outcome/one_time.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import type { Given } from "../prediction/predict_options.ts";
import type { SelectionOptions } from "../selection/brbvs/options.ts";
import type { SelectCovariatesOptions } from "../selection/joint/select_covariates.ts";
import type { ScanOptions } from "../selection/scan/scan_covariates.ts";
import { needsTwo, refuseAny, required, switched, type Values, valuesOf } from "./flag.ts";
import {
  BRBVS,
  CANDIDATES,
  type FITTING,
  GIVEN,
  JOINT,
  MODEL,
  type ONE_TIME,
  OUTCOMES,
  SELECTION,
  SHARING,
  TRANSITIONS,
} from "./flags.ts";

export const SELECTING = {
  ...OUTCOMES,
  ...MODEL,
  ...TRANSITIONS,
  ...CANDIDATES,
  ...SELECTION,
  ...JOINT,
  ...SHARING,
  ...BRBVS,
};

export type SelectingFlags = typeof SELECTING;
export type ScanningFlags = typeof OUTCOMES & typeof MODEL & typeof TRANSITIONS & typeof CANDIDATES;
export type FittingFlags = typeof MODEL & typeof SHARING & typeof FITTING;

/** A column of true and false has become 1 and 0, which only a boolean `event` matches. */
function eventOf(typed: string | undefined): Outcome["event"] {
  return typed !== undefined && /^(true|false)$/i.test(typed) ? typed.toLowerCase() === "true" : typed;
}

/** The index of the outcome that --terminal names. */
function terminalOf({ terminal, time, label }: Values<typeof OUTCOMES>): number | undefined {
  if (terminal === undefined) return;
  const names = [["1", "2"], time, label].find((pair) => pair?.includes(terminal));
  if (names && names[0] !== names[1]) return names.indexOf(terminal);
  throw new InputError(
    `--terminal must name one outcome: as 1 or 2, by its --time column or by its --label. It is ${shown(terminal)}.`,
  );
}

/** Two outcomes. */
export function outcomesOf(values: Values<typeof OUTCOMES>): Outcome[] {
  const outcomes = oneOrTwoOutcomesOf(values);
  if (outcomes.length < 2) throw needsTwo("--time", "A,B", outcomes[0].time);
  return outcomes;
}

export function oneOrTwoOutcomesOf(values: Values<typeof OUTCOMES>): Outcome[] {
  const { time, upper, status, event, lastSeen, entry, origin, unit, dateOrder, label } = values,
    terminal = terminalOf(values);
  return (time?.length === 1 ? [0] : [0, 1]).map((i) =>
    stated({
      time: required(time?.[i], "--time t1,t2"),
      upper: upper?.[i],
      status: status?.[i],
      event: eventOf(event?.[i]),
      lastSeen: lastSeen?.[i],
      entry: entry?.[i],
      terminal: terminal === i || undefined,
      origin: origin?.[i],
      unit: unit?.[i],
      dateOrder: dateOrder?.[i],
      label: label?.[i],
    })
  );
}

/** One outcome, with what the flags of one time add to it. */
export function oneTimeOf(outcome: Outcome, values: Values<typeof ONE_TIME>): OneTimeOptions {
  const { competing: columns, competingEvent, competingLabel, id } = values;
  if (columns === undefined && competingEvent === undefined) {
    refuseAny({ competingLabel }, "needs --competing or --competing-event.");
    return stated({ outcome, id });
  }
  if (columns && columns.length !== 2) {
    throw new InputError(
      `--competing names a column of times and one of statuses, as in --competing t2,d2, but got ${
        shown(columns.join())
      }. ` +
        "For another value of the outcome's own status, use --competing-event.",
    );
  }
  const { origin, unit, dateOrder, entry } = outcome;
  const [time, status] = columns ?? [outcome.time, required(outcome.status, "--status cause")];
  const own = { time, status, event: eventOf(competingEvent), label: competingLabel, origin, unit, dateOrder, entry };
  return stated({ outcome, competing: stated(own), id });
}

function modelOf(values: Values<typeof MODEL>, outcomes: number = 2): Pick<FitOptions, keyof typeof MODEL> {
  const { margins, ...model } = valuesOf(MODEL, values);
  const links = margins?.map((link) => link ?? "PH");
  // One link that was typed stands for both outcomes, of which there may be only one.
  return stated({ ...model, margins: links && outcomes === 1 ? [...new Set(links)] : links });
}

export function sharedOf({ shared, sharedCoefficients }: Values<typeof SHARING>): FitOptions["shared"] {
  if (shared && sharedCoefficients) throw new InputError("Give only one of --shared and --shared-coefficients.");
  return sharedCoefficients ? "coefficients" : shared;
}

/** One formula serves both margins. */
export function formulasOf(given: string[] | undefined, flag: string): string[] | undefined {
  if (given === undefined || given.length <= 3) return given?.length === 1 ? [given[0], given[0]] : given;
  throw new InputError(`${flag} is given ${given.length} times, but there are two margins and one dependence.`);
}

/** The options of a fit, but for its outcomes. */
export function fitOptionsOf(values: Values<FittingFlags> & { seed?: number }): Omit<FitOptions, "outcomes"> {
  const { formula, weights, robust, noRobust, cluster, impute, seed } = values;
  return stated({
    ...modelOf(values),
    formulas: formulasOf(formula, "--formula"),
    shared: sharedOf(values),
    weights,
    robust: switched("robust", robust, noRobust),
    cluster,
    impute,
    seed: impute === undefined ? undefined : seed,
  });
}

function covariatesOf(values: Values<typeof CANDIDATES>): SelectionOptions["covariates"] {
  const { covariates, plink, bgen, sample, parquet, id, fid, minMaf, minMac, maxMissing, variants, cache } = values;
  if ([covariates, plink, bgen, parquet].filter((source) => source !== undefined).length > 1) {
    throw new InputError(
      "Give only one of --covariates, --plink, --bgen and --parquet. --adjust keeps columns in every fit.",
    );
  }
  if (bgen === undefined) refuseAny({ sample }, "applies only to --bgen.");
  const filters = { minMaf, minMac, maxMissing, variants, cache };
  const files = plink ?? bgen;
  if (files !== undefined) {
    if (files.includes("")) {
      throw new InputError(`--${plink ? "plink" : "bgen"} is empty. Give it a value, or leave it out.`);
    }
    const subject = required(id, "--id subject");
    const paths = files.length === 1 ? files[0] : files;
    const common = { id: fid === undefined ? subject : [fid, subject], ...filters };
    return plink ? stated({ plink: paths, ...common }) : stated({ bgen: paths, sample, ...common });
  }
  refuseAny({ fid, ...filters }, "applies only to --plink and --bgen.");
  if (parquet !== undefined) return { parquet, id };
  refuseAny({ id }, "applies only to --plink, --bgen and --parquet. To leave a column out, use --exclude.");
  return covariates;
}

/** What a scan and both kinds of selection take. */
export function scanOptionsOf(
  values: Values<ScanningFlags>,
  outcomes: Outcome[] = outcomesOf(values),
): Omit<ScanOptions, "checkpoint"> {
  const { exclude, adjust, model, clock, eventTime, noEventTime, gaps } = values;
  return stated({
    outcomes,
    ...modelOf(values, outcomes.length),
    covariates: covariatesOf(values),
    exclude,
    adjust,
    model,
    clock,
    eventTime: switched("eventTime", eventTime, noEventTime),
    gaps,
  });
}

/** The options of `brbvs`. */
export function selectionOptionsOf(values: Values<SelectingFlags>): SelectionOptions {
  const { method, ...common } = valuesOf(SELECTION, values), { noStandardize, ...own } = valuesOf(BRBVS, values);
  if (method !== undefined) checkChoice(method, ["joint", "marginal", "conditional"], "--method");
  refuseAny(
    valuesOf({ ...JOINT, ...SHARING, ...TRANSITIONS }, values),
    "belongs to --method joint. Add that, or leave the flag out.",
  );
  const settings = { ...common, ...own, method: method as SelectionOptions["method"], standardize: !noStandardize };
  return stated({ ...scanOptionsOf(values), ...settings });
}

/** The options of `selectCovariates`. */
export function jointOptionsOf(values: Values<SelectingFlags>): SelectCovariatesOptions & { method: "joint" } {
  refuseAny(valuesOf(BRBVS, values), "belongs to BRBVS, and --method joint does not need it. Leave it out.");
  const settings = valuesOf({ ...SELECTION, ...JOINT }, values);
  const base = scanOptionsOf(values, oneOrTwoOutcomesOf(values));
  return stated({ ...base, ...settings, shared: sharedOf(values), method: "joint" });
}

/** The files from which candidates are streamed. */
export function candidateFiles(values: Values<typeof CANDIDATES>): (string | undefined)[] {
  const { plink = [], bgen = [], sample = [], parquet, variants } = values;
  const prefixes = plink.map((path) => path.replace(/\.(bed|bim|fam)$/, ""));
  const sets = prefixes.flatMap((prefix) => ["bed", "bim", "fam"].map((ending) => `${prefix}.${ending}`));
  const beside = bgen.map((path) => path.replace(/\.bgen$/i, ".sample"));
  return [parquet, variants, ...sets, ...bgen, ...sample, ...beside];
}

/** What is known of the other outcome, if anything is stated. */
export function givenOf(values: Values<typeof GIVEN>): Given | undefined {
  const given = valuesOf(GIVEN, values), { aliveAt: _, ...facts } = given;
  if (Object.keys(given).length === 0) return;
  if (Object.keys(facts).length === 1) return given as Given;
  throw new InputError("Give exactly one of --failed-at, --failed-by and --survived-to.");
}
