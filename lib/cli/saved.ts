/** The saved results that a command is given, and the data that go with them. */
import { stated } from "../options.ts";
import { dirname } from "node:path";
import type { DataFrame } from "nodejs-polars";
import { outcomesIn } from "../fit/build.ts";
import { covariatesOf } from "../likelihood/model.ts";
import { type Fit, stateOf } from "../models/fit.ts";
import { fitOf, loadFit } from "../models/load_fit.ts";
import { InputError } from "../input_error.ts";
import { aboutFile } from "../io/files.ts";
import { locatedSource } from "../io/sources.ts";
import type { OneTimeOptions } from "../outcome/one_time.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import { isStreamed } from "../selection/candidate_source.ts";
import type { CrossValidationOptions } from "../selection/cross_validate.ts";
import type { CrossValidation } from "../selection/cross_validation.ts";
import { loadSelection, type Selection } from "../selection/selection.ts";
import { refuseAny, required, type Values, valuesOf } from "./flag.ts";
import { ONE_TIME, OUTCOMES, READING, type SAVED, type TABULATING } from "./flags.ts";
import { readData, readSaved } from "./input.ts";
import { oneOrTwoOutcomesOf, oneTimeOf } from "./options.ts";
import { watched } from "./terminal.ts";

/** A saved result, restored by `load`. A refusal names the file. */
async function restored<Result>(path: string, load: (record: object) => Result): Promise<Result> {
  const record = await readSaved(path);
  return await aboutFile(path, () => Promise.resolve(record).then(load));
}

export function readFit(path: string): Promise<Fit> {
  return restored(path, loadFit);
}

function columnsIn({ time, status, upper, entry, origin }: Outcome): string[] {
  return [time, status, upper, entry, origin].filter((name) => name !== undefined);
}

/** The columns that a fit reads. */
export function columnsUsedBy(fit: Fit): string[] {
  const { design } = stateOf(fit).fitted;
  return [...outcomesIn(design.options).flatMap(columnsIn), ...covariatesOf(design)];
}

export class Sources {
  private constructor(
    /** What needs them, as in "plot survival". */
    private readonly what: string,
    private readonly values: Values<typeof SAVED & typeof OUTCOMES & typeof ONE_TIME>,
    private readonly folders: string[],
    readonly givenData?: DataFrame,
    readonly savedFit?: Fit,
    readonly savedSelection?: Selection,
  ) {}

  /** `file` is the command's DATA. */
  static async read(
    what: string,
    file: string | undefined,
    values: Values<typeof SAVED & typeof OUTCOMES & typeof READING>,
  ): Promise<Sources> {
    if (values.fit !== undefined || values.selection !== undefined) {
      const flag = values.selection === undefined ? "--fit" : "--selection";
      refuseAny(valuesOf(OUTCOMES, values), `cannot go with ${flag}, which names the outcomes itself.`);
    }
    if (file === undefined) refuseAny(valuesOf(READING, values), "is for the data file, and none is given.");
    const fit = values.fit === undefined ? undefined : await readFit(values.fit);
    const bare = values.selection === undefined
      ? undefined
      : await restored<Selection>(values.selection, loadSelection);
    const needed = [...fit ? columnsUsedBy(fit) : [], ...bare?.options.outcomes.flatMap(columnsIn) ?? []];
    const data = file === undefined ? undefined : await readData(file, values, needed);
    // A selection's PLINK or Parquet files may have moved with it, or with the data.
    const folder = [values.selection, file].flatMap((path) => path === undefined ? [] : dirname(path));
    const selection = bare && data ? loadSelection(bare.toJSON(), data, { folder }) : bare;
    return new Sources(what, values, folder, data, fit, selection);
  }

  get data(): DataFrame {
    if (this.givenData) return this.givenData;
    throw new InputError(`${this.what} needs the data file, as in: bisurv ${this.what} patients.csv`);
  }

  get selection(): Selection {
    return required(this.savedSelection, "--selection selection.json");
  }

  /** The saved fit, or else that of the saved selection. */
  async fit(): Promise<Fit> {
    if (this.savedFit || !this.savedSelection) return required(this.savedFit, "--fit fit.json");
    if (this.givenData) return await this.savedSelection.fit();
    throw new InputError(`To fit the selection, ${this.what} needs its data file. Give that, or --fit.`);
  }

  /** The rows to pass to a loaded fit, which holds none. */
  get rowsForFit(): DataFrame | undefined {
    return this.savedFit && this.data;
  }

  /** The fit with the very rows that it was made on, as its tests need. They may be those that a selection held out. */
  async fitWithRows(): Promise<Fit> {
    const { savedFit: fit, savedSelection: selection, data } = this;
    if (!fit) return await this.fit();
    const { analysisOf } = await import("../report/analysis.ts");
    const state = analysisOf({ fit, selection, data }).fit!;
    if (state.observed) return fitOf(state);
    throw new InputError(
      `The fit's covariates are not in the data. Give ${this.what} only --selection, without --fit.`,
    );
  }

  get outcomes(): readonly Outcome[] {
    const options = this.savedFit ? stateOf(this.savedFit).fitted.design.options : this.savedSelection?.options;
    return options ? outcomesIn(options) : oneOrTwoOutcomesOf(this.values);
  }

  /** If there is only one outcome: that, with any competing event and column of subjects. */
  get oneTime(): OneTimeOptions | undefined {
    const { outcomes, savedFit, savedSelection, values } = this;
    if (savedFit || savedSelection || outcomes.length > 1) {
      refuseAny(valuesOf(ONE_TIME, values), "applies only to one --time, without saved results.");
    }
    if (outcomes.length > 1) return undefined;
    if (!savedFit) return oneTimeOf(outcomes[0], values);
    const { outcome, competing, id } = stateOf(savedFit).fitted.design.options as OneTimeOptions;
    return { outcome, competing, id };
  }

  /** The options with which `crossValidate` repeats the selection, or else the fit. */
  get procedure(): object {
    if (!this.savedSelection) {
      const { kind, options } = stateOf(required(this.savedFit, "--fit fit.json")).fitted.design;
      return { ...options, model: kind };
    }
    const { options: { holdout: _, subsampleSize, covariates, ...options }, n } = this.savedSelection;
    const isShrunk = this.savedFit && stateOf(this.savedFit).fitted.warnings.some(({ code }) => code === "shrunk-fit");
    return {
      ...options,
      ...isShrunk && { terms: "shrunk" },
      covariates: isStreamed(covariates) ? locatedSource(covariates, this.folders) : covariates,
      // The default, half the rows, is fewer in a fold.
      ...subsampleSize !== undefined && subsampleSize !== Math.floor(n / 2) && { subsampleSize },
    };
  }
}

/** Cross-validates the analysis that the options in `procedure` describe. */
export async function validate(
  data: DataFrame,
  procedure: object,
  { folds, times, level, seed, workers }: Values<typeof TABULATING>,
): Promise<CrossValidation> {
  const { crossValidate } = await import("../selection/cross_validate.ts");
  const options = { ...stated(procedure), ...stated({ folds, times, level, seed, workers }) } as CrossValidationOptions;
  return await watched(undefined, (watch) => crossValidate(data, { ...options, ...watch }));
}
