import type { DataFrame } from "nodejs-polars";
import type { Fit } from "../../fit/fit.ts";
import { fitCopula } from "../../fit/fit_copula.ts";
import { toTable } from "../../io/columns.ts";
import { checkColumn, checkColumns, checkInteger, checkNumber } from "../../options.ts";
import { type Report, report } from "../../report/report.ts";
import type { Selection } from "../../selection/selection.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny, stated, type Values, valuesOf } from "../flag.ts";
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
import { candidateFiles, fitOptionsOf, outcomesOf, SELECTING } from "../options.ts";
import { type Formats, openOutput } from "../output.ts";
import { Sources, validate } from "../saved.ts";
import { methodOptionsOf, select } from "./select.ts";

type Own =
  & typeof SELECTING
  & typeof RUNNING
  & typeof FITTING
  & typeof FROM_SELECTION
  & typeof SAVED_FIT
  & typeof REPORTING
  & typeof READING
  & typeof FILE_OUTPUT;

const FORMATS: Formats<Report> = { html: ({ html }) => html, docx: (made) => made.docx() };

interface Analysis {
  selection?: Selection<unknown>;
  fit: Fit;
  /** The options with which a cross-validation repeats it. */
  procedure: object;
}

/** Checks the flags, and gives the analysis that they ask for: saved results, given formulas, or a new selection. */
function planOf(values: Values<Own>): (sources: Sources) => Promise<Analysis> {
  const { selection, fit, formula, terms, folds, workers, seed, weights } = values;
  const running = folds === undefined ? { workers, seed } : {},
    fitting = { ...fitOptionsOf(valuesOf(FITTING, values)), terms };
  const unused = (group: typeof FITTING | object) => ({
    ...valuesOf(group as typeof FITTING, values),
    workers: undefined,
    seed: undefined,
    ...running,
  });
  if (folds !== undefined && (selection !== undefined || (fit === undefined && !formula))) {
    refuseAny({ terms, formula, weights }, "cannot go with --folds, which repeats the selection and its default fit.");
  }
  if (formula) refuseAny({ terms }, "cannot go with --formula, as each says what to fit.");

  if (selection !== undefined || fit !== undefined) {
    refuseAny(
      unused({ ...SELECTING, ...RUNNING }),
      "cannot go with --selection or --fit, whose results are already made.",
    );
    if (fit !== undefined) {
      refuseAny({ ...valuesOf(FITTING, values), terms }, "cannot go with --fit, which is already made.");
    }
    return async ({ savedFit, savedSelection, procedure }) => (
      { selection: savedSelection, fit: savedFit ?? await savedSelection!.fit(fitting), procedure }
    );
  }
  if (formula) {
    refuseAny(
      unused({ ...CANDIDATES, ...SELECTION, ...JOINT, ...BRBVS, ...RUNNING }),
      "belongs to a selection, but with --formula nothing is selected. Leave out one of the two.",
    );
    const options = { outcomes: outcomesOf(values), ...fitOptionsOf(values) };
    return async ({ data }) => ({ fit: await fitCopula(data, options), procedure: options });
  }
  // Left to AIC, the links may be probit, which gives no ratios to report.
  const options = methodOptionsOf({ margins: ["PH", "PH"], ...values });
  const { holdout: _, checkpoint: __, ...procedure } = options;
  return async ({ data }) => {
    const selection = await select(data, options);
    return { selection, fit: await selection.fit(fitting), procedure };
  };
}

/** A slip in these flags would otherwise show only after the selection, which can take long. */
function checkEarly(data: DataFrame, values: Values<Own>): void {
  const { by, cluster, weights, describe = [], per = {}, labels = {}, folds, level } = values, table = toTable(data);
  for (const [key, name] of Object.entries(stated({ by, cluster, weights }))) checkColumn(table, name, `--${key}`);
  checkColumns(table, describe, "--describe");
  if (folds !== undefined) checkInteger(folds, "--folds", 2);
  if (level !== undefined) checkNumber(level, "--level", 0, 1);
  // Streamed candidates are not columns of the table.
  if ([values.plink, values.parquet, values.selection, values.fit].some(Boolean)) return;
  checkColumns(table, Object.keys(per), "--per");
  checkColumns(table, Object.keys(labels), "--labels");
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const inputs = [file, values.selection, values.fit, values.checkpoint, ...candidateFiles(values)];
  const write = openOutput(FORMATS, values, inputs), analyse = planOf(values);
  const sources = await Sources.read("report", file, values), { data } = sources;
  checkEarly(data, values);
  const { procedure, ...results } = await analyse(sources);
  const { describe: covariates, folds, ...options } = valuesOf(REPORTING, values);
  const validation = folds === undefined ? undefined : await validate(data, procedure, values);
  await write(await report({ data, ...results, validation, covariates, ...options }));
}
