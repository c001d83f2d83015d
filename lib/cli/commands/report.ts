import type { DataFrame } from "nodejs-polars";
import { type Fit, stateOf } from "../../models/fit.ts";
import { toTable } from "../../io/columns.ts";
import { checkColumn, checkColumns } from "../../columns/column_options.ts";
import { checkInteger, checkNumber, stated } from "../../options.ts";
import { type Report, report } from "../../report/report.ts";
import type { AnySelection } from "../../selection/selection.ts";
import type { Invocation } from "../commands.ts";
import { type Flags, refuseAny, type Values, valuesOf } from "../flag.ts";
import {
  BRBVS,
  CANDIDATES,
  type FILE_OUTPUT,
  FITTING,
  type FROM_SELECTION,
  JOINT,
  type READING,
  REPORTING,
  RUNNING,
  type SAVED_FIT,
  SELECTION,
} from "../flags.ts";
import { fitAfter, givenModelOf, OF_ONE_TIME, type OneTimeFlags } from "../given_model.ts";
import { candidateFiles, SELECTING } from "../options.ts";
import { type Formats, openOutput } from "../output.ts";
import { Sources, validate } from "../saved.ts";
import { methodOptionsOf, select } from "./select.ts";

type Own =
  & typeof SELECTING
  & typeof RUNNING
  & typeof FITTING
  & OneTimeFlags
  & typeof FROM_SELECTION
  & typeof SAVED_FIT
  & typeof REPORTING
  & typeof READING
  & typeof FILE_OUTPUT;

const FORMATS: Formats<Report> = { html: ({ html }) => html, docx: (made) => made.docx() };

interface Analysis {
  selection?: AnySelection;
  fit: Fit;
  /** The options with which a cross-validation repeats it. */
  procedure: object;
}

type Plan = (sources: Sources) => Promise<Analysis>;

/** Checks the flags, and gives the analysis that they ask for: saved results, given formulas, or a new selection. */
function planOf(values: Values<Own>): Plan {
  const { selection, fit, formula, terms, weights, folds } = values;
  const isSaved = selection !== undefined || fit !== undefined;
  if (formula) refuseAny({ terms }, "cannot go with --formula, as each says what to fit.");
  if (folds !== undefined && (selection !== undefined || (!isSaved && !formula))) {
    refuseAny({ formula, weights }, "cannot go with --folds, which repeats the selection and the fit of its --terms.");
  }
  // A selection's --id joins the rows to a file of candidates.
  if (isSaved || !formula) {
    refuseAny({ ...valuesOf(OF_ONE_TIME, values), id: undefined }, "applies only to a new fit, with --formula.");
  }
  return isSaved ? savedPlan(values) : formula ? formulaPlan(values) : selectionPlan(values);
}

/** Refuses a group's flags, but not --seed and --workers if they serve the folds or the imputations. */
function refuseUnused(group: Flags, values: Values<Own>, reason: string): void {
  refuseAny(
    {
      ...valuesOf(group, values),
      ...values.folds !== undefined && { seed: undefined, workers: undefined },
      ...values.impute !== undefined && { seed: undefined },
    },
    reason,
  );
}

/** The flags that the fit after a selection takes. The others went to the selection. */
function fittingIn(
  values: Values<Own>,
): Values<typeof FITTING & typeof FROM_SELECTION & typeof READING> & { seed?: number } {
  return { ...valuesOf(FITTING, values), terms: values.terms, longId: values.longId, seed: values.seed };
}

function savedPlan(values: Values<Own>): Plan {
  refuseUnused(
    { ...SELECTING, ...RUNNING },
    values,
    "cannot go with --selection or --fit, whose results are already made.",
  );
  if (values.fit !== undefined) {
    refuseAny({ ...valuesOf(FITTING, values), terms: values.terms }, "cannot go with --fit, which is already made.");
  }
  return async ({ savedFit, savedSelection: selection, data, procedure }) => (
    { selection, fit: savedFit ?? await fitAfter(selection!, data, fittingIn(values)), procedure }
  );
}

function formulaPlan(values: Values<Own>): Plan {
  refuseUnused(
    { ...CANDIDATES, ...SELECTION, ...JOINT, ...BRBVS, ...RUNNING },
    { ...values, id: undefined },
    "belongs to a selection, but with --formula nothing is selected. Leave out one of the two.",
  );
  const fitTo = givenModelOf(values);
  return ({ data }) => fitTo(data);
}

function selectionPlan(values: Values<Own>): Plan {
  // Left to AIC, the links may be probit, which gives no ratios to report.
  const options = methodOptionsOf(values.model === "illnessDeath" ? values : { margins: ["PH", "PH"], ...values });
  const { holdout: _holdout, checkpoint: _checkpoint, ...procedure } = options;
  return async ({ data }) => {
    const selection = await select(data, options);
    return { selection, fit: await fitAfter(selection, data, fittingIn(values)), procedure };
  };
}

/** A slip in these flags would otherwise show only after the selection, which can take long. */
function checkEarly(data: DataFrame, values: Values<Own>): void {
  const { by, cluster, weights, describe = [], per, reference, labels, folds, level } = values, table = toTable(data);
  for (const [key, name] of Object.entries(stated({ by, cluster, weights }))) checkColumn(table, name, `--${key}`);
  checkColumns(table, describe, "--describe");
  if (folds !== undefined) checkInteger(folds, "--folds", 2);
  if (level !== undefined) checkNumber(level, "--level", 0, 1);
  // Streamed candidates are not columns of the table.
  if ([values.plink, values.bgen, values.parquet, values.selection, values.fit].some(Boolean)) return;
  for (const [key, given = {}] of Object.entries({ per, reference, labels })) {
    checkColumns(table, Object.keys(given), `--${key}`);
  }
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const inputs = [file, values.selection, values.fit, values.checkpoint, ...candidateFiles(values)];
  const write = openOutput(FORMATS, values, inputs), analyse = planOf(values);
  const sources = await Sources.read("report", file, values), { data } = sources;
  checkEarly(data, values);
  const { procedure, ...results } = await analyse(sources);
  const { describe: covariates, folds, ...options } = valuesOf(REPORTING, values);
  const { impute } = stateOf(results.fit).fitted.design.options;
  const repeated = { ...procedure, impute, ...stated({ terms: values.terms }) };
  const validation = folds === undefined ? undefined : await validate(data, repeated, values);
  await write(await report({ data, ...results, validation, covariates, ...options }));
}
