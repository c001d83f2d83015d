/** For each kind of model: how it is searched, and what its record keeps of the model beside the covariates. */
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { range } from "../../numeric/dense.ts";
import { stated } from "../../options.ts";
import type { Base, BaseInput } from "../core/setup.ts";
import type { AnyJointOptions, ModelName } from "./record.ts";
import type { Findings } from "./rounds.ts";
import { kendallTauOf, searchedCopula } from "./searched_copula.ts";
import { searchedHazards } from "./searched_hazards.ts";
import type { SearchedModel } from "./searched_model.ts";
import { copulaLimitWarnings } from "./warnings.ts";

export type Search = <Setting>(searched: SearchedModel<Setting>) => Promise<Findings<Setting>>;

interface Searched {
  findings: Findings;
  /** The model's equation for each hazard of the search. */
  equations: number[];
  /** Those that describe the model, with what was chosen filled in. */
  options: Partial<AnyJointOptions>;
  kendallTau?: number;
  warnings: Diagnostic[];
}

export const SEARCHES: Record<ModelName, (base: Base, input: BaseInput, search: Search) => Promise<Searched>> = {
  async copula({ problem }, { open }, search) {
    const findings = await search(searchedCopula(problem, open));
    const { copula, links } = findings.setting;
    const kendallTau = kendallTauOf(findings.setting, findings.model);
    return {
      findings,
      equations: range(0, links.length),
      options: { copula: copula.code, margins: links, dof: copula.dof },
      kendallTau,
      warnings: open.copula ? [] : copulaLimitWarnings(copula, kendallTau),
    };
  },

  async illnessDeath({ problem }, { transitions }, search) {
    const searched = searchedHazards(problem, false);
    const { clock = "reset", eventTime, gaps } = transitions!;
    return {
      findings: await search(searched),
      equations: searched.equations,
      options: { model: "illnessDeath", clock, ...stated({ eventTime, gaps }) },
      warnings: [],
    };
  },

  async margin({ problem }, { open }, search) {
    const findings = await search(searchedHazards(problem, open.margins));
    return { findings, equations: [0], options: { margins: [findings.setting] }, warnings: [] };
  },
};
