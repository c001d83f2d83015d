/** What `plot`, `table` and `compare` can make. A flag that some of a command's kinds list is refused by its others. */
import { FITTING, GIVEN, GROUPS, MODEL, ONE_TIME, OUTCOMES, RATIOS, SHARING, VALIDATING } from "./flags.ts";

export interface Kind {
  about: string;
  /** The keys of its own flags. */
  flags: string[];
}

function kind(about: string, ...own: (string | object)[]): Kind {
  return { about, flags: own.flatMap((one) => typeof one === "string" ? one.split(" ") : Object.keys(one)) };
}

const SAVED = "fit selection", PROFILES = "by profiles profileLabels";
const CURVES = [SAVED, OUTCOMES, ONE_TIME, GROUPS, "margin times from weights level"];
const VALIDATION = [SAVED, VALIDATING, "margin level seed workers"];

export const PLOTS = {
  km: kind("Kaplan-Meier, Turnbull or cumulative incidence curves of DATA", ...CURVES, "hide"),
  selection: kind("a selection's inclusion probabilities, or its frequencies", "selection top round"),
  path: kind("the top sets of a BRBVS selection", "selection round"),
  ratios: kind("a forest plot of hazard or odds ratios", SAVED, RATIOS, "level"),
  coefficients: kind("the coefficients with their intervals", SAVED, "level"),
  effects: kind("the baselines and smooth terms", SAVED, "level"),
  survival: kind("fitted curves over those of DATA", SAVED, PROFILES, "breaks margin level hide"),
  states: kind(
    "with a terminal event: event-free, alive after the other event, and dead",
    SAVED,
    PROFILES,
    "breaks level hide",
  ),
  joint: kind("contours of the joint survival", SAVED, PROFILES, "facet contours"),
  conditional: kind("survival given the other outcome", SAVED, PROFILES, GIVEN, "margin level"),
  residuals: kind("Cox-Snell residuals on DATA", SAVED),
  "copula-check": kind("how well the copula fits DATA", SAVED),
  calibration: kind("predicted against observed risk in DATA, or in --folds", ...VALIDATION, "groups"),
  copulas: kind("the ranking of copulas; DATA is the CSV of compare copulas"),
  manhattan: kind("a scan's p-values along the genome; DATA is the CSV of scan", "margin threshold top"),
  qq: kind("a scan's p-values against those of chance; DATA is the CSV of scan", "margin"),
  study: kind("a simulation study; DATA is its table of performance"),
};

export const TABLES = {
  cohort: kind("Table 1 of DATA", SAVED, OUTCOMES, GROUPS, "describe factors statistic labels"),
  km: kind("medians, curves and the log-rank test of DATA", ...CURVES),
  inclusion: kind("a joint selection's inclusion probabilities", "selection"),
  "credible-sets": kind("the covariates that could stand behind each of its signals", "selection level"),
  ratios: kind("hazard or odds ratios", SAVED, RATIOS, "level"),
  coefficients: kind("the coefficients with their tests", SAVED, "level"),
  contrast: kind("sums of multiples of coefficients", SAVED, "contrast level"),
  effects: kind("the baselines and smooth terms on a grid", SAVED, "level"),
  residuals: kind("Cox-Snell residuals of the rows of DATA", SAVED),
  proportional: kind("whether each effect stays constant over time in DATA", SAVED),
  "copula-check": kind("whether the copula fits DATA", SAVED),
  validation: kind("concordance and Brier score on DATA, or in --folds", ...VALIDATION),
};

const without = (flags: object, key: string): string => Object.keys(flags).filter((own) => own !== key).join(" ");
const CHOICE = [OUTCOMES, SHARING, FITTING, "criterion workers"];

export const COMPARISONS = {
  copulas: kind("one model under each copula, best first", ...CHOICE, without(MODEL, "copula"), "copulas"),
  links: kind("one model under each pair of links, best first", ...CHOICE, without(MODEL, "margins")),
  terms: kind("a stepwise choice among the terms of --formula", ...CHOICE, MODEL, "direction keep"),
  fits: kind("a likelihood-ratio test of two saved fits, or with DATA a Vuong test", "test correction"),
};
