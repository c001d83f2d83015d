/**
 * What a cross-validation repeats in each fold: a selection of either method, or nothing but the fit of a given model.
 */
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { labelled, message } from "../diagnostics/message.ts";
import { buildModel, type BuiltModel } from "../fit/build.ts";
import type { SamplingOptions } from "../fit/model_options.ts";
import { type FitOptions, type MarginOptions, specify } from "../fit/specification.ts";
import { quoteName } from "../formula/names.ts";
import { filledIn } from "../imputation/chained.ts";
import { InputError } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { buildIllnessDeath } from "../models/illness_death/build.ts";
import { type IllnessDeathOptions, specifyIllnessDeath } from "../models/illness_death/options.ts";
import { type Builder, type Imputable, imputedModel, roughModel } from "../models/imputed.ts";
import type { Checked } from "../options.ts";
import { numbered } from "../outcome/periods.ts";
import type { Progress } from "../view/progress.ts";
import { selectByRanking } from "./brbvs/brbvs.ts";
import type { SELECTION_OPTIONS } from "./brbvs/options.ts";
import { readInput } from "./brbvs/setup.ts";
import { type CandidateInput, isStreamed } from "./candidate_source.ts";
import { selectedModel } from "./final_fit.ts";
import { finalModelOf } from "./final_models.ts";
import { type JOINT_OPTIONS, readJointInput, selectJointly } from "./joint/select_covariates.ts";
import { type AnyRecord, type FitTerms, methodOf, selectedSets } from "./methods.ts";

/** What a procedure makes of some training rows. Both models are built on all the procedure's rows. */
export interface Choice {
  model: BuiltModel;
  /** The same without the covariates in question. */
  nullModel: BuiltModel;
  /** The selected names for each hazard and then for the dependence, if it selects. */
  sets?: string[][];
  selection?: AnyRecord;
  warnings: Diagnostic[];
}

export interface Procedure {
  /** The rows of the table that it can use. */
  rows: readonly number[];
  /** Rows of one cluster are held out together. */
  clusters?: Int32Array;
  /** Those that concern all folds. */
  warnings: Diagnostic[];
  choose(training: number[], report: (progress: Progress) => void): Promise<Choice>;
}

/** How each fold imputes, if it does. */
export type Imputing = Pick<SamplingOptions, "impute" | "seed">;

export function givenModel(data: Data, options: FitOptions | MarginOptions): Procedure {
  const table = toTable(data);
  // Strata, offsets and a baseline's own form go with the covariates.
  const bare = "outcome" in options
    ? { formula: "~ 1" }
    : { formulas: ["~ 1", "~ 1"], shared: options.shared === true };
  return refitted(table, specify(table, options), specify(table, { ...options, ...bare }), buildModel);
}

export function givenIllnessDeath(data: Data, options: IllnessDeathOptions): Procedure {
  const table = toTable(data);
  const full = specifyIllnessDeath(table, options);
  const bare = specifyIllnessDeath(table, { ...options, formula: "~ 1", formulas: undefined });
  return refitted(table, full, bare, buildIllnessDeath);
}

function refitted<Specified extends Imputable>(
  table: Table,
  full: Specified,
  bare: Specified,
  build: Builder<Specified>,
): Procedure {
  const { built, hasGaps } = roughModel(table, full, build);
  const rows = Array.from(built.data.origin);
  const nullModel = build(table, bare, rows);
  const choose = (training: number[]) => {
    const model = hasGaps ? imputedModel(table, full, build, rows, training) : built;
    return Promise.resolve({ model, nullModel, warnings: [] });
  };
  const { subject } = built.problem.margins[0].times;
  const clusters = built.problem.clusters ?? (subject && numbered(subject));
  return { rows, clusters, warnings: built.warnings, choose };
}

/** What follows the selection in every fold. */
interface Refitting {
  imputing: Imputing;
  terms?: FitTerms;
  /** Models without any covariate, by their options. They have no gaps to fill, so all folds can share them. */
  bareModels: Map<string, BuiltModel>;
}

/** The model that the selection's `fit()` would fit. Gaps that are not imputed take their likeliest values. */
async function choiceOf(
  record: AnyRecord,
  input: CandidateInput,
  training: number[],
  { imputing, terms: asked, bareModels }: Refitting,
): Promise<Choice> {
  const data = {
    table: input.table,
    source: isStreamed(record.options.covariates) || record.fromMatrix ? input.source : undefined,
  };
  const { withNothingSelected, defaultTerms } = methodOf(record);
  const sets = selectedSets(record);
  const full = await selectedModel({ ...record, fromMatrix: false }, data, asked ?? defaultTerms);
  const bare = await selectedModel({ ...withNothingSelected(), fromMatrix: false }, data, defaultTerms);
  const final = finalModelOf(record);
  const use = final.specify(full.table, final.optionsFor(full.formulas));
  const table = imputing.impute || asked === "shrunk" ? full.table : filledIn(full.table, use, input.usable, training);
  const build = (formulas: string[]) =>
    final.build(table, { ...final.optionsFor(formulas), ...imputing }, input.usable, training);
  const key = JSON.stringify(final.optionsFor(bare.formulas));
  const nullModel = bareModels.get(key) ?? build(bare.formulas);
  if (!record.options.adjust?.length) bareModels.set(key, nullModel);
  const warnings = [...record.warnings];
  const model = asked === "shrunk" ? build(full.formulas) : unlessRefused(() => build(full.formulas));
  if (model) return { model, nullModel, sets, selection: record, warnings };

  // Copies of one covariate share the top ranks, but only one of them can be fitted.
  let formulas = bare.formulas;
  sets.forEach((set, equation) => {
    for (const name of set.filter((name) => use.covariates.includes(name))) {
      const wider = formulas.with(equation, `${formulas[equation]} + ${quoteName(name)}`);
      if (unlessRefused(() => build(wider))) formulas = wider;
      else {
        const fact = message`${
          labelled(name)
        } cannot be fitted beside the other selected covariates, and was left out.`;
        warnings.push(warning("covariate-not-fitted", "note", { column: name }, fact));
      }
    }
  });
  return { model: build(formulas), nullModel, sets, selection: record, warnings };
}

function unlessRefused(build: () => BuiltModel): BuiltModel | undefined {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

export async function rankingSelection(
  data: Data,
  options: Checked<typeof SELECTION_OPTIONS>,
  imputing: Imputing,
  terms?: FitTerms,
): Promise<Procedure> {
  const input = await readInput(data, options);
  const refitting = { imputing, terms, bareModels: new Map() };
  return {
    rows: input.usable,
    warnings: input.warnings,
    async choose(training, report) {
      const record = await selectByRanking({ ...input, usable: training }, report);
      return choiceOf(record, input, training, refitting);
    },
  };
}

export async function jointSelection(
  data: Data,
  options: Checked<typeof JOINT_OPTIONS>,
  imputing: Imputing,
  terms?: FitTerms,
): Promise<Procedure> {
  const input = await readJointInput(data, options);
  const refitting = { imputing, terms, bareModels: new Map() };
  return {
    rows: input.usable,
    warnings: input.warnings,
    async choose(training, report) {
      const record = await selectJointly({ ...input, usable: training }, report);
      return choiceOf(record, input, training, refitting);
    },
  };
}
