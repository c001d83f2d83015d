/** What the charts of a model over its data share: which groups to draw, and the subjects that each curve averages. */
import { argument, message, option } from "../diagnostics/message.ts";
import { covariatesFor, covariatesOf } from "../likelihood/model.ts";
import { entrantAt } from "../prediction/courses.ts";
import { type Subset, subsetOf } from "../columns/subset.ts";
import { type Group, GROUP_OPTIONS } from "../describe/groups.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { range } from "../numeric/dense.ts";
import { checkBoolean, type Checked, LEVEL, optional, readOptions, shown } from "../options.ts";
import { subjectAt } from "../prediction/predictor.ts";
import type { Covariates } from "../terms/term.ts";
import { counted } from "../view/format.ts";
import { bandsOf, type Cohort, cohortOf, FEWEST_SUBJECTS, matchesOf } from "./cohort.ts";
import type { Member } from "./mean_curves.ts";
import {
  distinctLabels,
  isDiscrete,
  leadingCovariate,
  PROFILE_OPTIONS,
  type ProfileChartOptions,
  profilesFor,
  sharedText,
} from "./profiles.ts";
import { withValues } from "./subjects.ts";

/** The options of a chart of a model's curves over nonparametric ones. */
export interface GroupChartOptions extends ProfileChartOptions {
  /** For a numeric `by`, the values at which to cut it. Each belongs to the group below it. Default: into thirds. */
  readonly breaks?: readonly number[];
  /** Whether to draw the nonparametric curves. Default: `true`. */
  readonly nonparametric?: boolean;
  /** Of the bands. Default: 0.95. */
  readonly level?: number;
}

export const GROUP_CHART_OPTIONS = {
  ...PROFILE_OPTIONS,
  breaks: GROUP_OPTIONS.breaks,
  nonparametric: optional(checkBoolean, true),
  level: LEVEL,
};

export type GroupSettings = Checked<typeof GROUP_CHART_OPTIONS>;

export const GROUP_DEFAULTS: GroupSettings = readOptions({}, GROUP_CHART_OPTIONS, "A chart");

export interface CurveGroup {
  label: string;
  /** Of the subjects that the model is averaged over, by equation. */
  covariates: Covariates[];
  weights: Float64Array;
  /** Their rows in the data, if they are real subjects as they are. Only then can their own curves be compared. */
  rows?: number[];
}

/** Some groups, and what a caption should say of them. */
export interface Grouping {
  groups: CurveGroup[];
  caption: string;
}

function groupOf({ fitted, observed }: FitState, label: string, subjects: Subset, rows: number[]): CurveGroup {
  const { design } = fitted;
  return {
    label,
    covariates: design.equations.map((_, equation) => covariatesFor(design, equation, subjects)),
    weights: Float64Array.from({ length: subjects.rows }, (_, i) => observed?.problem.weights?.[rows[i]] ?? 1),
  };
}

/** What a row is. */
export function unitIn({ fitted }: FitState): string {
  return fitted.design.subjects ? "period" : "subject";
}

/** Groups of the fitted rows as they are, which need not follow a covariate of the model. */
export function groupingOf(state: FitState, groups: readonly Group[]): Grouping {
  const curveGroup = ({ label, rows }: Group) => {
    const subjects = subsetOf(state.observed!.data, rows);
    return { ...groupOf(state, `${label} (${counted(rows.length, unitIn(state))})`, subjects, rows), rows };
  };
  return { groups: groups.map(curveGroup), caption: `The model is averaged over each group's ${unitIn(state)}s.` };
}

/** The groups that the options ask for. */
export function groupsFor(state: FitState, options: GroupSettings): Grouping {
  const { fitted, observed } = state;
  const { design } = fitted;
  const { breaks } = options;
  const fallback = leadingCovariate(fitted), by = options.profiles === undefined ? options.by ?? fallback : undefined;
  const column = by !== undefined && covariatesOf(design).includes(by) ? observed?.data.column(by) : undefined;
  if (observed && column?.kind === "numeric" && (breaks || !isDiscrete(design, by!, column))) {
    const bands = bandsOf(by!, column.values, breaks),
      labels = distinctLabels(options.labels ?? bands.map(({ label }) => label), bands.length);
    return groupingOf(state, bands.map(({ rows }, i) => ({ label: labels[i], rows })));
  }
  const profiles = profilesFor(state, options, fallback);
  if (breaks) {
    throw new InputError(
      message`${argument("breaks")} needs ${option("by")} to name a numeric covariate, but ${argument("by")} is
        ${shown(options.by)}.`,
    );
  }
  const cohorts = profiles.map(({ values }) =>
    observed && (matchesOf(observed.data, values) ?? cohortOf(design, observed.data, values))
  );
  const groups = profiles.map(({ label, values }, i) => {
    const name = label || (values.size > 0 ? "Profile" : "All"), cohort = cohorts[i];
    const rows = cohort?.rows ?? range(0, observed?.data.rows ?? 1), real = cohort?.spans.length === 0;
    const whole = values.size === covariatesOf(design).length;
    if (design.subjects && !real && !whole) {
      throw new InputError(
        message`Where covariates change, a curve is that of a group of periods or of a whole profile. Give every
          covariate in ${option("profiles")}, or name a group in ${option("by")}.`,
      );
    }
    const subjects = real ? subsetOf(observed!.data, rows) : withValues(state, values, rows);
    const title = observed && (real || !whole) ? `${name} (${cohortText(unitIn(state), cohort)})` : name;
    return { ...groupOf(state, title, subjects, rows), rows: real ? rows : undefined };
  });
  const partial = profiles.some(({ values }) => values.size < covariatesOf(design).length);
  const caption = [
    sharedText(profiles),
    partial && `The model is averaged over the other covariates of the ${unitIn(state)}s counted` +
      (cohorts.includes(undefined) ? ", or over everyone's where too few are alike." : "."),
    observed && options.nonparametric && groups.some(({ rows }) => !rows) &&
    `A profile has steps only if ${FEWEST_SUBJECTS} ${unitIn(state)}s match it exactly.`,
  ];
  return { groups, caption: caption.filter(Boolean).join(" ") };
}

function cohortText(unit: string, cohort?: Cohort): string {
  if (!cohort) return `under ${FEWEST_SUBJECTS} ${unit}s alike`;
  return counted(cohort.rows.length, unit) + (cohort.spans.length > 0 ? ` with ${cohort.spans.join(", ")}` : "");
}

/** A group's subjects: with `entering`, as they came under observation, and otherwise from time 0. */
export function membersOf(
  { observed }: FitState,
  { covariates, weights, rows }: CurveGroup,
  entering: boolean,
): Member[] {
  return Array.from(weights, (weight, i) => ({
    subject: covariates.map((own, equation) => subjectAt(equation, own, i)),
    entries: entering && rows ? entrantAt(observed!.problem, rows[i]).entries : [0, 0],
    weight,
  }));
}
