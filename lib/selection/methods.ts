/** The methods of selection behind one interface. Nothing else asks which method made a record. */
import { withSavedWarnings } from "../diagnostics/diagnostic.ts";
import { logBaselineTerm } from "../formula/names.ts";
import { type Saved, seal, unseal } from "../io/saved.ts";
import { range } from "../numeric/dense.ts";
import type { DraftSummary } from "../view/draft_summary.ts";
import { selectedIn } from "./brbvs/procedure.ts";
import type { SelectionRecord } from "./brbvs/record.ts";
import { selectionSummary } from "./brbvs/summary.ts";
import { selectedNames } from "./brbvs/tables.ts";
import {
  hazardLabels,
  JOINT_FORMAT,
  type JointOptions,
  type JointRecord,
  selectedCovariates,
  selectedTerms,
  type StoredTerm,
} from "./joint/record.ts";
import { jointSummary } from "./joint/summary.ts";

const BRBVS_FORMAT = ["bisurv selection", 2, { 1: withSavedWarnings }] as const;

/** What a selection of either method keeps. */
export type AnyRecord = SelectionRecord | JointRecord;

export const FIT_TERMS = ["union", "selected", "shrunk"] as const;

/**
 * `"union"` puts every selected covariate in every hazard, and `"selected"` keeps each hazard's own set. `"shrunk"`
 * takes every candidate, under a ridge penalty that is lighter on the hazard's own set.
 */
export type FitTerms = typeof FIT_TERMS[number];

export type SelectedTerm = Pick<StoredTerm, "shape" | "covariates" | "form" | "width">;

/** What a selection offers, whichever method made it. Equations count from 0. */
export interface SelectionMethod {
  /** The labels of the margins or transitions. Their equations come first, and then that of any dependence. */
  hazards: string[];
  /** The selected names, best first, with any decoys. */
  covariatesIn(equation: number): string[];
  /** The terms that the final fit takes for an equation. */
  termsIn(equation: number): SelectedTerm[];
  /** The terms of an equation's baseline, if it is not the default one. */
  baselineIn(equation: number): string[];
  /** The real candidates, as far as the record names them. */
  candidateNames(): string[];
  /** The record as if nothing had been selected. */
  withNothingSelected(): AnyRecord;
  defaultTerms: FitTerms;
  /** As in `fitCopula`. */
  shared: JointOptions["shared"];
  failedFits: number;
  summary(): DraftSummary;
  saved(): Saved;
}

function joint(record: JointRecord): SelectionMethod {
  return {
    hazards: hazardLabels(record),
    covariatesIn: (equation) => selectedCovariates(record, equation),
    termsIn: (equation) => selectedTerms(record, equation),
    baselineIn: () => [],
    candidateNames: () => [...record.terms.flatMap(({ covariates }) => covariates), ...record.others],
    withNothingSelected: () => ({ ...record, signals: [] }),
    defaultTerms: "union",
    shared: record.options.shared,
    failedFits: 0,
    summary: () => jointSummary(record),
    saved: () => seal(JOINT_FORMAT[0], JOINT_FORMAT[1], record),
  };
}

function brbvs(record: SelectionRecord): SelectionMethod {
  const { options: { logTime, outcomes }, rounds, names, firstDecoy } = record;
  return {
    hazards: record.labels,
    covariatesIn: (equation) => selectedNames(record, equation),
    termsIn: (equation) =>
      selectedIn(rounds, equation)
        .filter((id) => id < firstDecoy)
        .map((id) => ({ shape: "linear", covariates: [names[id]] })),
    baselineIn: (equation) => logTime && equation < outcomes.length ? [logBaselineTerm(outcomes[equation].time)] : [],
    candidateNames: () => names.slice(0, firstDecoy),
    withNothingSelected: () => ({ ...record, rounds: [] }),
    defaultTerms: "selected",
    shared: undefined,
    failedFits: record.failedFits,
    summary: () => selectionSummary(record),
    saved: () => seal(BRBVS_FORMAT[0], BRBVS_FORMAT[1], record),
  };
}

/** For what is built on a method's own evidence, such as a chart. A further method must then be given a case. */
export function byMethod<Value>(
  record: AnyRecord,
  cases: { joint(record: JointRecord): Value; brbvs(record: SelectionRecord): Value },
): Value {
  return record.options.method === "joint"
    ? cases.joint(record as JointRecord)
    : cases.brbvs(record as SelectionRecord);
}

export function methodOf(record: AnyRecord): SelectionMethod {
  return byMethod(record, { joint, brbvs });
}

/** The selected names for each hazard, and then for the dependence. */
export function selectedSets(record: AnyRecord): string[][] {
  const { hazards, covariatesIn } = methodOf(record);
  return range(0, hazards.length + 1).map(covariatesIn);
}

/** The record in a saved selection of either method, or in its JSON text. */
export function savedRecord(json: string | object): AnyRecord {
  // The name of the format stands in a saved selection's text as a key's value, where no name of a column can.
  const hasJointFormat = typeof json === "string"
    ? new RegExp(`"format"\\s*:\\s*"${JOINT_FORMAT[0]}"`).test(json)
    : (json as Partial<Saved> | null)?.format === JOINT_FORMAT[0];
  return hasJointFormat ? unseal<JointRecord>(json, ...JOINT_FORMAT) : unseal<SelectionRecord>(json, ...BRBVS_FORMAT);
}
