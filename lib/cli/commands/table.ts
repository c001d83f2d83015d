import type { DataFrame } from "nodejs-polars";
import { assess } from "../../models/assess.ts";
import type { CopulaCheck } from "../../checks/copula_check.ts";
import { describeCohort } from "../../describe/describe_cohort.ts";
import { type KaplanMeier, kaplanMeier } from "../../describe/kaplan_meier.ts";
import type { Contrast } from "../../fit/coefficients.ts";
import { MarginFit } from "../../models/margin/fit_margin.ts";
import { CopulaFit } from "../../models/copula/fit_copula.ts";
import { ratioTable } from "../../models/ratio_table.ts";
import { InputError } from "../../input_error.ts";
import { toTable } from "../../io/columns.ts";
import { frameOfRecords } from "../../io/frame.ts";
import { checkColumns } from "../../columns/column_options.ts";
import { checkInteger, shown } from "../../options.ts";
import type { CrossValidation } from "../../selection/cross_validation.ts";
import { diagnosticsOf, type Result, type ResultFrame } from "../../view/result.ts";
import type { Invocation } from "../commands.ts";
import { numberOrText, refuseAny, required, type Values } from "../flag.ts";
import type { ONE_TIME, OUTCOMES, OUTPUT, READING, SAVED, TABULATING } from "../flags.ts";
import { TABLE_FORMATS, type Tabled } from "../formats.ts";
import type { TABLES } from "../kinds.ts";
import { openOutput } from "../output.ts";
import { Sources, validate } from "../saved.ts";

type Own = typeof OUTCOMES & typeof ONE_TIME & typeof SAVED & typeof TABULATING & typeof READING & typeof OUTPUT;

/** The curves of the outcome that --margin names. Those of an event that a terminal one can prevent are incidences. */
export function curvesOf(
  sources: Sources,
  { margin = 1, by, breaks, times, from, weights, level }: Values<Own>,
): Promise<KaplanMeier> {
  const { outcomes } = sources, outcome = outcomes[checkInteger(margin, "--margin", 1, outcomes.length) - 1];
  const competing = outcomes.find((other) => other !== outcome && other.terminal);
  return kaplanMeier(sources.data, {
    ...sources.oneTime ?? { outcome, competing },
    by,
    breaks,
    times,
    from,
    weights,
    level,
  });
}

export async function copulaCheckOf(sources: Sources): Promise<CopulaCheck> {
  const fit = await sources.fitWithRows();
  if (fit instanceof CopulaFit) return await fit.checkCopula();
  throw new InputError(
    `This is ${
      fit instanceof MarginFit ? "a fit of one outcome" : "an illness-death fit"
    }, so it has no copula to check.`,
  );
}

/** The accuracy of a fit on the data, or with --folds that of the analysis behind it. */
export async function validationOf(sources: Sources, values: Values<Own>): Promise<ResultFrame | CrossValidation> {
  const { folds, times, margin, level, seed, workers } = values;
  if (folds === undefined) {
    refuseAny({ seed, workers }, "applies only to --folds.");
    return await assess(await sources.fit(), sources.data, { times, margin, level });
  }
  refuseAny({ margin }, "cannot go with --folds, which judges both outcomes.");
  return await validate(sources.data, sources.procedure, values);
}

/** "1:age=1,2:age=-1". A term may hold commas and equals signs, so an entry ends only after its multiple. */
function contrastOf(typed: string): Contrast {
  const entries = [...typed.matchAll(/(.+?)=([-+\d.e]+)(?:,|$)/gsy)], names = entries.map(([, name]) => name);
  if (
    entries.length > 0 && entries.map(([whole]) => whole).join("") === typed && new Set(names).size === names.length
  ) {
    return Object.fromEntries(entries.map(([, name, multiple]) => [name, numberOrText(multiple) as number]));
  }
  throw new InputError(
    `--contrast gives each coefficient one multiple, as in --contrast 1:age=1,2:age=-1, but got ${shown(typed)}.`,
  );
}

function tabled(result: Result | DataFrame, frame = () => result as DataFrame, figures?: object): Tabled {
  return { result, frame, figures, diagnostics: diagnosticsOf(result) };
}

const MAKERS: Record<keyof typeof TABLES, (sources: Sources, values: Values<Own>) => Tabled | Promise<Tabled>> = {
  cohort({ outcomes, data, oneTime }, { by, breaks, describe, factors, statistic, labels }) {
    if (oneTime?.id !== undefined) {
      throw new InputError(
        "Table 1 describes subjects, but this fit's rows are periods. bisurv report has it, from each subject's first period.",
      );
    }
    const covariates = describe && checkColumns(toTable(data), describe, "--describe");
    if (oneTime?.competing) {
      throw new InputError("Table 1 would count this fit's competing event as censoring. Take it from bisurv report.");
    }
    const cohort = describeCohort(data, { outcomes, by, breaks, covariates, factors, statistic, labels });
    return tabled(cohort, () => cohort.table());
  },
  async km(sources, values) {
    const curves = await curvesOf(sources, values), { method, logRank, gray } = curves;
    const figures = { method, logRank, gray, medians: curves.medians().toRecords() };
    return tabled(curves, () => curves.curves({ times: values.times }), figures);
  },
  inclusion: ({ selection }) => tabled(selection.inclusion()),
  "credible-sets": ({ selection }, { level }) => tabled(selection.credibleSets({ level })),
  async ratios(sources, { per, reference, labels, level }) {
    const fit = await sources.fit();
    return tabled(ratioTable(fit, { per, reference, labels, level }), () => fit.ratios({ per, reference, level }));
  },
  coefficients: async (sources, { level }) => tabled((await sources.fit()).coefficients({ level })),
  async contrast(sources, { contrast, level }) {
    const contrasts = required(contrast, "--contrast 1:age=1,2:age=-1").map(contrastOf);
    return tabled((await sources.fit()).contrast(contrasts, { level }));
  },
  effects: async (sources, { level }) => tabled((await sources.fit()).effects({ level })),
  residuals: async (sources) => tabled((await sources.fit()).residuals(sources.rowsForFit)),
  proportional: async (sources) => tabled(await (await sources.fitWithRows()).checkProportional()),
  async "copula-check"(sources) {
    const check = await copulaCheckOf(sources);
    return tabled(check, () => frameOfRecords([check], ["statistic", "df", "pValue"]));
  },
  async validation(sources, values) {
    const result = await validationOf(sources, values);
    if (values.folds === undefined) return tabled(result);
    const validation = result as CrossValidation, { gain, stdError } = validation;
    return tabled(validation, () => validation.assessment(), { gain, stdError });
  },
};

export async function run({ kind, files: [file], values }: Invocation<Own>): Promise<void> {
  const write = openOutput(TABLE_FORMATS, values, [file, values.fit, values.selection]);
  await write(await MAKERS[kind as keyof typeof TABLES](await Sources.read(`table ${kind}`, file, values), values));
}
