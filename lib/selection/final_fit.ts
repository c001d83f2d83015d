/** The fit that follows a selection of either method. */
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, byReader, callable, labelled, message, option, setting } from "../diagnostics/message.ts";
import type { BuiltModel } from "../fit/build.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import { fitProblem } from "../fit/estimation.ts";
import { DEPENDENCE } from "../likelihood/problem.ts";
import { quoteName } from "../formula/names.ts";
import { InputError } from "../input_error.ts";
import { reopenSource } from "../io/sources.ts";
import { stateOf } from "../models/fit.ts";
import { listed, shown, stated } from "../options.ts";
import { counted, formatNumber } from "../view/format.ts";
import { isStreamed } from "./candidate_source.ts";
import { formText } from "./core/forms.ts";
import { inOwnColumns } from "./joint/pairs.ts";
import { EVENTS_PER_COEFFICIENT } from "./joint/warnings.ts";
import { finalModelOf, type SelectedFit } from "./final_models.ts";
import { type AnyRecord, byMethod, type FitTerms, methodOf, type SelectedTerm } from "./methods.ts";
import { checkOwnData } from "./own_data.ts";
import { everyCandidate, shrunkSpelling } from "./shrunk_terms.ts";
import { variantIdsIn, withCandidates } from "./variant_choice.ts";
import type { CovariateSource } from "../io/streamed/source.ts";

export type { AnyRecord };

/** The data of a selection. */
export interface SelectionData {
  table: Table;
  /** Its streamed covariates, if they are already open. */
  source?: CovariateSource;
  /** Where to look for their files, if those have moved. */
  folders?: readonly string[];
}

/** For each hazard, and then for the dependence. Decoys are left out. */
function termsOf(record: AnyRecord, terms: FitTerms): SelectedTerm[][] {
  const { hazards, termsIn, shared } = methodOf(record);
  const own = hazards.map((_, hazard) => termsIn(hazard));
  const sparse = sparseTransitions(record).map(({ transition }) => transition);
  const takesAll = (hazard: number) => (terms === "union" || shared) && !sparse.includes(hazard);
  return [...own.map((set, hazard) => takesAll(hazard) ? own.flat() : set), termsIn(hazards.length)];
}

/** A transition with too few events to bear the covariates of the others as well as its own. */
interface SparseTransition {
  transition: number;
  events: number;
  coefficients: number;
}

/** With held-out rows, the events are the number that those are expected to have. */
function sparseTransitions(record: AnyRecord): SparseTransition[] {
  const joint = byMethod(record, { joint: (own) => own, brbvs: () => undefined });
  if (joint?.options.model !== "illnessDeath") return [];
  const own = joint.hazards!.map((_, transition) => new Set(methodOf(record).termsIn(transition)));
  const union = own.reduce((all, set) => all.union(set));
  const added = [...union].reduce((sum, { width }) => sum + width!, 0);
  const share = joint.heldOut.length > 0 ? joint.heldOut.length / joint.n : 1;
  return joint.hazards!
    .map(({ events, coefficients }, transition) => (
      { transition, events: share * events, coefficients: coefficients + added }
    ))
    .filter(({ transition }) => own[transition].size < union.size)
    .filter(({ events, coefficients }) => events < EVENTS_PER_COEFFICIENT * coefficients);
}

function sparseWarning(record: AnyRecord, { transition, events, coefficients }: SparseTransition): Diagnostic {
  const label = methodOf(record).hazards[transition];
  return warning(
    "transition-keeps-own-covariates",
    "note",
    { transition: label, events, coefficients },
    message`${labelled(label)} has too few events for all the selected covariates, which would need
      ${EVENTS_PER_COEFFICIENT * coefficients}. So it has only those that were
      selected for it, if any.`,
    advice`To choose each transition's covariates, give ${option("formulas")}.`,
  );
}

/** An interaction brings its main effects, and a smooth holds its own straight line. */
function spelt(terms: readonly SelectedTerm[]): string[] {
  const curved = terms.flatMap(({ shape, covariates }) => shape === "curve" ? covariates : []);
  const mains = terms.flatMap(({ covariates, form }) =>
    covariates.map((name) => {
      if (curved.includes(name)) return `s(${quoteName(name)})`;
      return form ? formText(name, form) : quoteName(name);
    })
  );
  const products = terms.filter(({ shape }) => shape === "interaction");
  return [...new Set([...mains, ...products.map(({ covariates }) => covariates.map(quoteName).join(":"))])];
}

/** Each equation's formula for the selected terms and `adjust`, and a table that holds all their columns. */
export async function selectedModel(
  record: AnyRecord,
  data: SelectionData,
  terms: FitTerms,
): Promise<{ table: Table; formulas: string[] }> {
  const wanted = new Set(termsOf(record, terms).flat().flatMap(({ covariates }) => covariates));
  const candidates = new Set(terms === "shrunk" ? everyCandidate(record) : []);
  const table = await withStreamed(record, data, wanted.union(candidates));
  return { table, formulas: formulasOf(record, table, terms) };
}

function formulasOf(record: AnyRecord, table: Table, terms: FitTerms): string[] {
  const sets = termsOf(record, terms);
  const { hazards, baselineIn } = methodOf(record);
  const pairs = byMethod(record, { joint: (own) => own.pairs, brbvs: () => undefined }) ?? [];
  return finalModelOf(record).kept(table).map((kept, i) => {
    const own = terms === "shrunk"
      ? shrunkSpelling(sets[i], i < hazards.length ? everyCandidate(record) : [], table, spelt)
      : spelt(sets[i]);
    return inOwnColumns(`~ ${[...baselineIn(i), ...kept, ...own].join(" + ") || 1}`, i, pairs);
  });
}

/**
 * So that the options of its ratios may name any candidate, and a report knows which validation is its own. Streamed
 * candidates are too many to keep.
 */
function withCandidateNames(fit: SelectedFit, record: AnyRecord, table: Table): SelectedFit {
  stateOf(fit).fitted.candidates = methodOf(record).candidateNames().filter(table.has);
  stateOf(fit).fitted.selectedBy = record.options.method;
  return fit;
}

/** `overrides` are options of the function that fits the selection's kind of model. */
export async function finalFit(
  record: AnyRecord,
  data: SelectionData,
  terms: FitTerms,
  overrides: object,
): Promise<SelectedFit> {
  checkOwnData(record, data.table);
  const { heldOut } = record;
  const model = finalModelOf(record);
  const { table, formulas } = await selectedModel(record, data, terms);
  const given = stated(overrides);
  const isWritten = "formulas" in given || "formula" in given;
  const build = (own?: string[]) =>
    model.build(table, { ...model.optionsFor(own), ...given }, heldOut.length > 0 ? heldOut : undefined);
  const built = build(isWritten ? undefined : formulas);
  if (terms === "shrunk") {
    return withCandidateNames(model.fit(built, [shrunkWarning(heldOut.length)]), record, data.table);
  }

  const isEmpty = termsOf(record, terms).flat().length === 0 && !isWritten;
  const notes = [selectionWarning(heldOut.length, isEmpty)];
  if (isWritten) return withCandidateNames(model.fit(built, notes), record, data.table);

  if (terms === "union") notes.push(...sparseTransitions(record).map((sparse) => sparseWarning(record, sparse)));
  const sizes = (terms: FitTerms) => `${termsOf(record, terms).map((set) => spelt(set).length)}`;
  if (built.problem.dependence && sizes(terms) !== sizes("union")) {
    notes.push(...unionWarning(built, () => build(formulasOf(record, table, "union"))));
  }
  return withCandidateNames(model.fit(built, notes), record, data.table);
}

function shrunkWarning(heldOut: number): Diagnostic {
  const basis = heldOut > 0
    ? `It rests on the ${counted(heldOut, "row")} held out from the selection`
    : "Its intervals ignore the selection";
  return warning(
    "shrunk-fit",
    "note",
    {},
    message`This fit is for prediction: it holds every candidate, shrunk towards no effect. ${basis},
      and its accuracy shows only in rows that it has not seen.`,
    advice`Give ${callable("crossValidate")} ${setting("terms", "shrunk")}.`,
  );
}

/** What the selection means for the fit's p-values. */
function selectionWarning(heldOut: number, isEmpty: boolean): Diagnostic {
  if (heldOut > 0) {
    return warning(
      "held-out-fit",
      "note",
      { rows: heldOut },
      message`Fitted on the ${counted(heldOut, "row")} held out from the selection, so the p-values are not
        biased by it.`,
    );
  }
  if (isEmpty) {
    const kept = byReader({ script: message`of ${option("adjust")}`, report: "that are adjusted for" });
    return warning(
      "nothing-selected",
      "note",
      {},
      message`No covariate was selected, so this fit holds only the terms ${kept}, if any.`,
    );
  }
  const remedy = advice`; select with ${option("holdout")} for honest ones`;
  return warning(
    "selected-on-same-rows",
    "serious",
    {},
    message`The covariates were selected on these same rows. The p-values and intervals ignore the selection,
      and overstate the evidence${remedy}.`,
  );
}

/** Under strong dependence, leaving a covariate out of one margin biases its effect in the other. */
function unionWarning({ design, problem }: BuiltModel, buildUnion: () => BuiltModel): Diagnostic[] {
  let union;
  try {
    union = buildUnion();
  } catch (error) {
    // Each margin may hold its own copy of one covariate, and then there is no union to compare with.
    if (error instanceof InputError) return [];
    throw error;
  }
  const wider = parametricCoefficients(union.design, fitProblem(union.problem), 0.95);
  const [most] = parametricCoefficients(design, fitProblem(problem), 0.95).flatMap((own) => {
    const other = wider.find(({ equation, term }) => equation === own.equation && term === own.term);
    const moved = other ? Math.abs(other.estimate - own.estimate) / own.stdError : 0;
    return own.equation - 1 !== DEPENDENCE && own.term !== "(Intercept)" && moved > 1
      ? [{ ...own, to: other!.estimate, moved }]
      : [];
  }).sort((a, b) => b.moved - a.moved);
  if (!most) return [];
  const outcome = design.margins[most.equation - 1].label;
  const remedy = byReader({ script: 'fit({ terms: "union" })', command: setting("terms", "union") });
  return [
    warning(
      "union-differs",
      "serious",
      { term: most.term, outcome, moved: most.moved },
      message`With every selected covariate in both margins, the effect of ${labelled(most.term)} on
        ${shown(outcome)} would be ${formatNumber(most.to, 2)}, not ${formatNumber(most.estimate, 2)}: a change of
        ${most.moved.toFixed(1)} standard errors. Leaving a covariate out of one margin can bias the other.`,
      advice`Use ${remedy}.`,
    ),
  ];
}

/** The table with those of the wanted covariates that come from a streamed source. */
async function withStreamed(record: AnyRecord, data: SelectionData, wanted: Set<string>): Promise<Table> {
  const { options: { covariates, adjust }, fromMatrix } = record;
  const checksum = "sourceChecksum" in record ? record.sourceChecksum : undefined;
  const adjusted = variantIdsIn(data.table, adjust);
  // The source of a selection that has just run lacks the variants that it adjusted for.
  const source = isStreamed(covariates) && (!data.source || adjusted.size > 0)
    ? await reopenSource(covariates, data.table, checksum, data.folders)
    : data.source;
  const table = source ? await withCandidates(data.table, source, wanted.union(adjusted)) : data.table;
  const isThere = (name: string) => source ? source.names.includes(name) : !fromMatrix && table.has(name);
  const lacking = [...wanted].filter((name) => !isThere(name));
  if (lacking.length > 0) {
    throw new InputError(
      message`The selected covariates ${listed(lacking)} are not
        ${fromMatrix ? "saved, as they came from a matrix" : "in the data"}. Add them to the data as columns, and
        use ${callable(finalModelOf(record).fitter)}.`,
    );
  }
  return table;
}
