/** The kinds of model that can follow a selection, behind one interface. */
import type { Table } from "../columns/table.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { buildModel, type BuiltModel } from "../fit/build.ts";
import { FIT_OPTIONS, type FitOptions, MARGIN_OPTIONS, type MarginOptions } from "../fit/model_options.ts";
import { specifyCopula, specifyMargin } from "../fit/specification.ts";
import { CopulaFit } from "../models/copula/fit_copula.ts";
import { freshState } from "../models/fit.ts";
import { buildIllnessDeath } from "../models/illness_death/build.ts";
import { IllnessDeathFit, illnessDeathState } from "../models/illness_death/fit_illness_death.ts";
import { inEachTransition } from "../models/illness_death/formulas.ts";
import {
  ILLNESS_DEATH_OPTIONS,
  type IllnessDeathOptions,
  specifyIllnessDeath,
} from "../models/illness_death/options.ts";
import { MarginFit } from "../models/margin/fit_margin.ts";
import { terminalOf } from "../outcome/outcomes.ts";
import { adjustingTerms } from "./core/setup.ts";
import { type JointRecord, modelNameOf } from "./joint/record.ts";
import { type AnyRecord, byMethod, methodOf } from "./methods.ts";
import type { CovariateUse } from "../imputation/predictors.ts";
import { imputedModel } from "../models/imputed.ts";

export type SelectedFit = CopulaFit | IllnessDeathFit | MarginFit;

/** `Options` are those of the function that fits such a model. */
export interface FinalModel<Options extends object = object> {
  /** That function's name, and the names of its options. */
  fitter: string;
  keys: string[];
  /** The terms of `adjust` for each equation. */
  kept(table: Table): string[][];
  /** The options for one formula in each equation, or without any formula. */
  optionsFor(formulas?: readonly string[]): Options;
  specify(table: Table, options: Options): CovariateUse;
  /** If it imputes, it uses the outcomes of the `training` rows alone. */
  build(table: Table, options: Options, rows?: readonly number[], training?: readonly number[]): BuiltModel;
  /** `notes` join the fit's warnings. */
  fit(built: BuiltModel, notes: readonly Diagnostic[]): SelectedFit;
}

function copulaModel(record: AnyRecord): FinalModel<FitOptions> {
  const { outcomes, adjust, copula, margins, dof, factors } = record.options;
  const { shared } = methodOf(record);
  return {
    fitter: "fitCopula",
    keys: Object.keys(FIT_OPTIONS),
    kept: (table) => [...adjustingTerms(table, adjust, outcomes), []],
    optionsFor: (formulas) => ({ outcomes, copula, margins, dof, factors, formulas, ...shared && { shared } }),
    specify: specifyCopula,
    build: (table, options, ...rows) => imputedModel(table, specifyCopula(table, options), buildModel, ...rows),
    fit: (built, notes) => new CopulaFit(freshState(built, notes)),
  };
}

function marginModel({ options }: JointRecord): FinalModel<MarginOptions> {
  const { outcomes, adjust, margins, factors } = options;
  return {
    fitter: "fitMargin",
    keys: Object.keys(MARGIN_OPTIONS),
    kept: (table) => adjustingTerms(table, adjust, outcomes),
    optionsFor: (formulas) => ({ outcome: outcomes[0], link: margins![0], factors, formula: formulas?.[0] }),
    specify: specifyMargin,
    build: (table, options, ...rows) => imputedModel(table, specifyMargin(table, options), buildModel, ...rows),
    fit: (built, notes) => new MarginFit(freshState(built, notes)),
  };
}

function illnessDeathModel({ options }: JointRecord): FinalModel<IllnessDeathOptions> {
  const { outcomes, adjust, clock, eventTime, gaps, factors } = options;
  const terminal = terminalOf(outcomes)!;
  const names = { event: outcomes[1 - terminal].time, death: outcomes[terminal].time };
  return {
    fitter: "fitIllnessDeath",
    keys: Object.keys(ILLNESS_DEATH_OPTIONS),
    kept(table) {
      const terms = [...new Set(adjustingTerms(table, adjust, outcomes).flat())];
      return [terms, terms, terms];
    },
    optionsFor(inAnyTime) {
      const formulas = inAnyTime?.map((formula, i) => inEachTransition(formula, names)[i]);
      return { outcomes, clock, eventTime, gaps, factors, formulas };
    },
    specify: specifyIllnessDeath,
    build: (table, options, ...rows) =>
      imputedModel(table, specifyIllnessDeath(table, options), buildIllnessDeath, ...rows),
    fit: (built, notes) =>
      new IllnessDeathFit(illnessDeathState({ ...built, warnings: [...built.warnings, ...notes] })),
  };
}

const MODELS = { copula: copulaModel, margin: marginModel, illnessDeath: illnessDeathModel };

export function finalModelOf(record: AnyRecord): FinalModel {
  return byMethod<FinalModel>(record, { brbvs: copulaModel, joint: (own) => MODELS[modelNameOf(own.options)](own) });
}
