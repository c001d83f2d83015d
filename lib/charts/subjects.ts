/** From profiles, which may leave covariates out, to whole subjects that the model can predict for. */
import type { FitState } from "../fit/fitted.ts";
import { covariatesFor, covariatesOf } from "../likelihood/model.ts";
import { isMissing } from "../columns/factors.ts";
import { type Subset, subsetOf } from "../columns/subset.ts";
import type { Column } from "../columns/table.ts";
import { type Subject as Row, subjectAt } from "../prediction/predictor.ts";
import { cohortOf } from "./cohort.ts";
import {
  byFrequency,
  describe,
  isDiscrete,
  knownAscending,
  type LabelledState,
  type Profile,
  type ProfileChartOptions,
  profilesFor,
  sharedText,
  subjectsOf,
  tidyQuantile,
  type Values,
} from "./profiles.ts";

/** Some subjects with a profile's values in place of their own. If it states them all, one subject serves. */
export function withValues(state: FitState, values: Values, rows: readonly number[] = [0]): Subset {
  const names = covariatesOf(state.fitted.design), lacking = names.filter((name) => !values.has(name));
  const own = lacking.length > 0 ? subsetOf(subjectsOf(state, lacking), rows) : undefined, count = own?.rows ?? 1;
  const constant = (value: number | string): Column =>
    typeof value === "number"
      ? { kind: "numeric", values: new Float64Array(count).fill(value) }
      : { kind: "factor", codes: new Int32Array(count), levels: [value] };
  const column = (name: string) => values.has(name) ? constant(values.get(name)!) : own!.column(name);
  return subsetOf({ rows: count, names, has: (name) => names.includes(name), column });
}

/** One subject with all covariates. */
export interface Subject extends Profile {
  /** Its covariates in each equation. */
  rows: Row[];
  /** The values that were filled in for it, where the caption cannot give them. */
  note?: string;
}

/**
 * A subject for each profile, and what a caption should say of them. The user's own profiles are filled with the same
 * typical values, so that they differ only as stated. Those made here take theirs from the subjects who resemble
 * them: with correlated covariates, the overall median could describe nobody.
 */
export function subjectsFor(
  state: LabelledState,
  options: ProfileChartOptions,
  fallback?: string,
): { subjects: Subject[]; caption: string } {
  const { design } = state.fitted, profiles = profilesFor(state, options, fallback);
  const lacking = covariatesOf(design).filter((name) => profiles.some(({ values }) => !values.has(name)));
  const apart = options.profiles === undefined && profiles.length > 1 && lacking.length > 0;
  const typical = typicalValues(state, lacking);
  const subjects = profiles.map((profile) => {
    const alike = apart ? cohortOf(design, subjectsOf(state, lacking), profile.values) : undefined;
    const filled = alike ? typicalValues(state, lacking, alike.rows) : typical;
    const subject = withValues(state, new Map([...filled, ...profile.values]));
    const rows = design.equations.map((_, i) => subjectAt(i, covariatesFor(design, i, subject), 0));
    return { ...profile, rows, note: apart ? `With ${describe(filled, state.labels)}` : undefined };
  });
  const filling = apart
    ? "Other covariates are at their median or commonest level among the subjects like each profile."
    : lacking.length > 0 &&
      `Unless stated, covariates are at their median or commonest level: ${describe(typical, state.labels)}.`;
  return { subjects, caption: [sharedText(profiles), filling].filter(Boolean).join(" ") };
}

/** The median or commonest level of some covariates, in some rows or all. */
function typicalValues(state: FitState, names: string[], rows?: number[]): Values {
  return new Map(names.map((name) => {
    const all = subjectsOf(state, names);
    const own = (rows ? subsetOf(all, rows) : all).column(name);
    const column = rows?.every((_, i) => isMissing(own, i)) ? all.column(name) : own;
    const continuous = column.kind === "numeric" && !isDiscrete(state.fitted.design, name, all.column(name));
    return [name, continuous ? tidyQuantile(knownAscending(column.values), 0.5) : byFrequency(column)[0] ?? NaN];
  }));
}
