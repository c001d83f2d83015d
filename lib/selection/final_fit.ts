/** The fit that follows a selection of either method. */
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, byReader, callable, labelled, message, option, setting } from "../diagnostics/message.ts";
import { buildModel } from "../fit/build.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import { fitProblem } from "../fit/estimation.ts";
import { COPULA_EQUATIONS, DEPENDENCE } from "../likelihood/problem.ts";
import { freshState } from "../models/fit.ts";
import { CopulaFit } from "../models/copula/fit_copula.ts";
import { type FitOptions, specify } from "../fit/specification.ts";
import { quoteName } from "../formula/names.ts";
import { InputError } from "../input_error.ts";
import { reopenSource } from "../io/sources.ts";
import { listed, shown } from "../options.ts";
import { counted, formatNumber } from "../view/format.ts";
import { isStreamed } from "./candidate_source.ts";
import { formText } from "./joint/forms.ts";
import { adjustingTerms } from "./core/setup.ts";
import { type AnyRecord, type FitTerms, methodOf, type SelectedTerm } from "./methods.ts";
import { checkOwnData } from "./own_data.ts";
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

/** By equation. Decoys are left out. */
function termsOf(record: AnyRecord, terms: FitTerms): SelectedTerm[][] {
  const { termsIn, shared } = methodOf(record);
  const sets = COPULA_EQUATIONS.map(termsIn);
  const union = [...sets[0], ...sets[1]];
  return terms === "union" || shared ? [union, union, sets[DEPENDENCE]] : sets;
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

/** The options of `fitCopula` for the selected terms and `adjust`, and a table that holds all their columns. */
export async function selectedModel(
  record: AnyRecord,
  data: SelectionData,
  terms: FitTerms,
): Promise<{ table: Table; options: FitOptions }> {
  const wanted = new Set(termsOf(record, terms).flat().flatMap(({ covariates }) => covariates));
  const table = await withStreamed(record, data, wanted);
  const { outcomes, copula, margins, dof, factors } = record.options;
  const { shared } = methodOf(record);
  return {
    table,
    options: {
      outcomes,
      copula,
      margins,
      dof,
      factors,
      formulas: formulasOf(record, table, terms),
      ...shared && { shared },
    },
  };
}

function formulasOf(record: AnyRecord, table: Table, terms: FitTerms): string[] {
  const { outcomes, adjust } = record.options;
  const kept = adjustingTerms(table, adjust, outcomes);
  return termsOf(record, terms).map((set, i) => {
    const baseline = methodOf(record).baselineIn(i);
    return `~ ${[...baseline, ...kept[i] ?? [], ...spelt(set)].join(" + ") || 1}`;
  });
}

export async function finalFit(
  record: AnyRecord,
  data: SelectionData,
  terms: FitTerms,
  overrides: Partial<FitOptions>,
): Promise<CopulaFit> {
  checkOwnData(record, data.table);
  const { table, options } = await selectedModel(record, data, terms), { heldOut } = record;
  const given = Object.fromEntries(Object.entries(overrides).filter(([, value]) => value !== undefined));
  const build = (formulas?: FitOptions["formulas"]) =>
    buildModel(table, specify(table, { ...options, formulas, ...given }), heldOut.length > 0 ? heldOut : undefined);
  const built = build(options.formulas), estimate = fitProblem(built.problem);
  const isEmpty = termsOf(record, terms).flat().length === 0 && !given.formulas;
  const notes = [selectionWarning(heldOut.length, isEmpty)];
  const sizes = (terms: FitTerms) => `${termsOf(record, terms).map((set) => spelt(set).length)}`;
  if (!given.formulas && sizes(terms) !== sizes("union")) {
    notes.push(...unionWarning(built, estimate, () => build(formulasOf(record, table, "union"))));
  }
  return new CopulaFit(freshState(built, notes, estimate));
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
function unionWarning(
  { design }: ReturnType<typeof buildModel>,
  estimate: ReturnType<typeof fitProblem>,
  buildUnion: () => ReturnType<typeof buildModel>,
): Diagnostic[] {
  let union;
  try {
    union = buildUnion();
  } catch (error) {
    // Each margin may hold its own copy of one covariate, and then there is no union to compare with.
    if (error instanceof InputError) return [];
    throw error;
  }
  const wider = parametricCoefficients(union.design, fitProblem(union.problem), 0.95);
  const [most] = parametricCoefficients(design, estimate, 0.95).flatMap((own) => {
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
        use ${callable("fitCopula")}.`,
    );
  }
  return table;
}
