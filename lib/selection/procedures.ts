/**
 * What a cross-validation repeats in each fold: a selection of either method, or nothing but the fit of a given model.
 */
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { labelled, message } from "../diagnostics/message.ts";
import { buildModel, type BuiltModel } from "../fit/build.ts";
import { type FitOptions, type MarginOptions, specify } from "../fit/specification.ts";
import { quoteName } from "../formula/names.ts";
import { InputError } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { buildIllnessDeath } from "../models/illness_death/build.ts";
import { type IllnessDeathOptions, specifyIllnessDeath } from "../models/illness_death/options.ts";
import type { Checked } from "../options.ts";
import { numbered } from "../outcome/periods.ts";
import type { Progress } from "../view/progress.ts";
import { selectByRanking } from "./brbvs/brbvs.ts";
import type { SELECTION_OPTIONS } from "./brbvs/options.ts";
import { readInput } from "./brbvs/setup.ts";
import { type CandidateInput, isStreamed } from "./candidate_source.ts";
import { selectedModel } from "./final_fit.ts";
import { finalModelOf } from "./final_models.ts";
import { filledIn } from "./held_out.ts";
import { type JOINT_OPTIONS, readJointInput, selectJointly } from "./joint/select_covariates.ts";
import { type AnyRecord, methodOf, selectedSets } from "./methods.ts";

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

function built(table: Table, options: FitOptions | MarginOptions, rows?: readonly number[]): BuiltModel {
  return buildModel(table, specify(table, options), rows);
}

export function givenModel(data: Data, options: FitOptions | MarginOptions): Procedure {
  const table = toTable(data);
  // Strata, offsets and a baseline's own form go with the covariates.
  const bare = "outcome" in options
    ? { formula: "~ 1" }
    : { formulas: ["~ 1", "~ 1"], shared: options.shared === true };
  return refitted(built(table, options), (rows) => built(table, { ...options, ...bare }, rows));
}

export function givenIllnessDeath(data: Data, options: IllnessDeathOptions): Procedure {
  const table = toTable(data);
  const build = (own: IllnessDeathOptions, rows?: number[]) =>
    buildIllnessDeath(table, specifyIllnessDeath(table, own), rows);
  return refitted(build(options), (rows) => build({ ...options, formula: "~ 1", formulas: undefined }, rows));
}

function refitted(model: BuiltModel, withoutCovariates: (rows: number[]) => BuiltModel): Procedure {
  const rows = Array.from(model.data.origin);
  const choice = { model, nullModel: withoutCovariates(rows), warnings: [] };
  const { subject } = model.problem.margins[0].times;
  const clusters = model.problem.clusters ?? (subject && numbered(subject));
  return { rows, clusters, warnings: model.warnings, choose: () => Promise.resolve(choice) };
}

/** The model that the selection's `fit()` would fit. Missing covariates are filled in, as they are in the selection. */
async function choiceOf(
  record: AnyRecord,
  input: CandidateInput,
  training: number[],
): Promise<Choice> {
  const data = {
    table: input.table,
    source: isStreamed(record.options.covariates) || record.fromMatrix ? input.source : undefined,
  };
  const { withNothingSelected, defaultTerms } = methodOf(record);
  const sets = selectedSets(record);
  const [full, bare] = await Promise.all(
    [record, withNothingSelected()].map((own) => selectedModel({ ...own, fromMatrix: false }, data, defaultTerms)),
  );
  const final = finalModelOf(record);
  const { covariates, factors } = final.specify(full.table, final.optionsFor(full.formulas));
  const table = filledIn(full.table, covariates, factors, training);
  const build = (formulas: string[]) => final.build(table, final.optionsFor(formulas), input.usable);
  const nullModel = build(bare.formulas);
  const warnings = [...record.warnings];
  const model = unlessRefused(() => build(full.formulas));
  if (model) return { model, nullModel, sets, selection: record, warnings };

  // Copies of one covariate share the top ranks, but only one of them can be fitted.
  let formulas = bare.formulas;
  sets.forEach((set, equation) => {
    for (const name of set.filter((name) => covariates.includes(name))) {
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

export async function rankingSelection(data: Data, options: Checked<typeof SELECTION_OPTIONS>): Promise<Procedure> {
  const input = await readInput(data, options);
  return {
    rows: input.usable,
    warnings: input.warnings,
    async choose(training, report) {
      const record = await selectByRanking({ ...input, usable: training }, report);
      return choiceOf(record, input, training);
    },
  };
}

export async function jointSelection(data: Data, options: Checked<typeof JOINT_OPTIONS>): Promise<Procedure> {
  const input = await readJointInput(data, options);
  return {
    rows: input.usable,
    warnings: input.warnings,
    async choose(training, report) {
      const record = await selectJointly({ ...input, usable: training }, report);
      return choiceOf(record, input, training);
    },
  };
}
