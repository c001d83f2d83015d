/** The one call from a table to a report. It only calls what users can call themselves. */
import { dirname, extname, resolve } from "node:path";
import { compareCopulas, type CompareCopulasOptions } from "../choice/compare_copulas.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { message, reportReader, worded } from "../diagnostics/message.ts";
import { printWarnings } from "../diagnostics/print.ts";
import { InputError, messageOf } from "../input_error.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import { type Data, toTable } from "../io/columns.ts";
import { checkPath } from "../io/files.ts";
import { type CopulaFit, fitCopula } from "../models/copula/fit_copula.ts";
import { fitIllnessDeath, type IllnessDeathFit } from "../models/illness_death/fit_illness_death.ts";
import { fitMargin, type MarginFit } from "../models/margin/fit_margin.ts";
import { shown } from "../options.ts";
import type { RunOptions } from "../parallel/run_options.ts";
import { answerOf, type Report, report, writeReport } from "../report/report.ts";
import { crossValidate } from "../selection/cross_validate.ts";
import type { CrossValidation } from "../selection/cross_validation.ts";
import type { JointOptions } from "../selection/joint/record.ts";
import { selectCovariates } from "../selection/joint/select_covariates.ts";
import type { Selection } from "../selection/selection.ts";
import { type Progress, withProgress } from "../view/progress.ts";
import { diagnosticsOf, Result } from "../view/result.ts";
import { notebookOf } from "./notebook.ts";
import { recipeFor } from "./notebook_data.ts";
import { type AnalyzeOptions, type Plan, planOf } from "./plan.ts";

export type { AnalyzeOptions };

type AnyFit = CopulaFit | IllnessDeathFit | MarginFit;

interface Results {
  selection?: Selection<JointOptions>;
  fit: AnyFit;
  validation?: CrossValidation;
}

const ENDINGS = [".docx", ".html", ".ipynb"];

/** Refuses a path whose ending is none in which an analysis is saved. */
export function checkEnding(path: string): string {
  const ending = extname(path).toLowerCase();
  if (ENDINGS.includes(ending)) return ending;
  throw new InputError(`An analysis is saved as .docx, .html or .ipynb, but the file is ${shown(path)}.`);
}

/** The result of `analyze`. It prints the main results, and its `warnings` are those of every step, each once. */
export class Analysis extends Result {
  /** Absent if a formula was given. */
  readonly selection?: Selection<JointOptions>;
  readonly fit: AnyFit;
  /** Absent with `folds: 0`, or if a warning says why. */
  readonly validation?: CrossValidation;
  readonly #data: Data;
  readonly #plan: Plan;
  readonly #report: Report;

  constructor(data: Data, plan: Plan, results: Results, made: Report, warnings: Diagnostic[]) {
    super({ ...answerOf(made), warnings: [...diagnosticsOf(made), ...warnings] });
    this.selection = results.selection;
    this.fit = results.fit;
    this.validation = results.validation;
    this.#data = data;
    this.#plan = plan;
    this.#report = made;
  }

  /**
   * Writes the report for Word (`.docx`) or as a web page (`.html`), or a Deno notebook (`.ipynb`) that repeats the
   * analysis step by step. The notebook reads the data's own file. Data that no file holds are written beside it.
   */
  async save(path: string | URL): Promise<void> {
    const file = checkPath(path, "The path");
    const ending = checkEnding(file);
    if (ending !== ".ipynb") return await writeReport(this.#report, file);
    const { covariates = [] } = (this.#plan.selecting ?? {}) as { covariates?: object };
    if (!Array.isArray(covariates)) {
      throw new InputError("A notebook can repeat only an analysis of the table's own columns. Save a report instead.");
    }
    const { recipe, written } = await recipeFor(this.#data, resolve(file.slice(0, -ending.length)));
    writeAtomically(file, notebookOf(this.#plan, recipe, resolve(dirname(file))));
    if (written === undefined) return;
    const text = `No file holds these data, so every subject's row was written to ${shown(written)} for the notebook.`;
    printWarnings([warning("data-written", "note", { path: written }, text)]);
  }
}

/**
 * A whole analysis. It chooses the model from the outcomes, selects the covariates unless there is a `formula`, imputes
 * the missing ones, fits, checks and cross-validates.
 *
 * ```ts
 * import { analyze, loadDataset } from "bisurv";
 *
 * const analysis = await analyze(await loadDataset("colon"), {
 *   outcomes: [
 *     { time: "t1", status: "d1", label: "recurrence", unit: "days" },
 *     { time: "t2", status: "d2", label: "death", unit: "days", terminal: true },
 *   ],
 * });
 * console.log(analysis);
 * await analysis.save(`${await Deno.makeTempDir()}/colon.docx`);
 * ```
 */
export async function analyze(data: Data, options: AnalyzeOptions): Promise<Analysis> {
  const plan = planOf(toTable(data), options);
  const { workers, signal } = options;
  return await withProgress(options.onProgress, async (onProgress) => {
    const running = { workers, signal, onProgress };
    const { procedure, ...fitted } = await (plan.selecting ? selectAndFit : fitFormula)(data, plan, running);
    const { validation, warnings } = await validate(data, plan, procedure, running);
    await begin("Checking the model and writing the report", running);
    const results = { ...fitted, validation };
    const made = await report({ data, ...results, ...plan.reporting });
    await pause(signal);
    return new Analysis(data, plan, results, made, warnings);
  });
}

interface Running extends RunOptions {
  onProgress(progress: Progress): void;
}

/** Lets an abort arrive. */
async function pause(signal?: AbortSignal): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve));
  signal?.throwIfAborted();
}

/** Announces a step that reports no progress of its own. */
async function begin(stage: string, { onProgress, signal }: Running): Promise<void> {
  onProgress({ stage, done: 0, total: 1 });
  await pause(signal);
}

/** A fit, with the options by which `crossValidate` repeats all that led to it. */
type Modelled = Omit<Results, "validation"> & { procedure: object };

async function selectAndFit(data: Data, plan: Plan, running: Running): Promise<Modelled> {
  const { outcomes, selecting, splitting, fitting } = plan;
  const selection = await selectCovariates(data, { outcomes, ...selecting, ...splitting, ...running });
  await begin("Fitting", running);
  const fit = await selection.fit(fitting);
  return { selection, fit, procedure: { outcomes, ...selecting, ...fitting, method: "joint" } };
}

async function fitFormula(data: Data, plan: Plan, running: Running): Promise<Modelled> {
  const { outcomes, model, comparing, fitting } = plan;
  if (model === "margin") {
    await begin("Fitting", running);
    const procedure = { outcome: outcomes[0], ...fitting };
    return { fit: await fitMargin(data, procedure), procedure };
  }
  const ranking = comparing &&
    await compareCopulas(data, { outcomes, ...comparing, ...running } as CompareCopulasOptions);
  await begin("Fitting", running);
  const options = { outcomes, ...fitting, ...ranking && { copula: ranking.getColumn("copula").get(0) } };
  if (model === "copula") return { fit: await fitCopula(data, options), procedure: options };
  return { fit: await fitIllnessDeath(data, options), procedure: { ...options, model } };
}

/** The whole data may bear a model that a fold cannot. That must not cost the analysis. */
async function validate(
  data: Data,
  { validating }: Plan,
  procedure: object,
  running: Running,
): Promise<{ validation?: CrossValidation; warnings: Diagnostic[] }> {
  if (!validating) return { warnings: [] };
  try {
    const options = { ...procedure, ...validating, ...running } as Parameters<typeof crossValidate>[1];
    return { validation: await crossValidate(data, options), warnings: [] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cause = worded(messageOf(error), reportReader());
    return {
      warnings: [warning("not-validated", "serious", {}, message`The analysis was not cross-validated. ${cause}`)],
    };
  }
}
