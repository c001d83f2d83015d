import { brbvsStateOf } from "../../lib/selection/selection.ts";
import { simulateDesign } from "../../lib/study/paper_design.ts";

export { MODEL } from "../../bench/designs.ts";

/** The paper's scenario A as columns, with normal covariates, whose effects are strong. */
export const strongData = (n = 400, p = 24, seed = 1) =>
  simulateDesign({ n, p, seed, scenario: "A", covariates: "gaussian" });

/** By margin and subsample, the first round's top candidates. */
export const rankingsOf = (selection) => brbvsStateOf(selection).record.rounds[0].rankings;

export const sorted = (sets) => sets.map((set) => set.toSorted());

export const frequencyOf = (selection, margin, covariate) =>
  selection.frequencies().toRecords().find((row) => row.margin === margin && row.covariate === covariate).frequency;

export const warns = (result, pattern) => result.warnings.some((warning) => pattern.test(warning));
