import type { DataFrame } from "nodejs-polars";
import { argument, callable, message } from "../diagnostics/message.ts";
import {
  checkKeys,
  checkList,
  checkNumber,
  checkText,
  integer,
  LEVEL,
  oneOf,
  optional,
  readOptions,
  shown,
} from "../options.ts";
import { InputError } from "../input_error.ts";
import { type Assumption, falseSelectionBound, thresholdFor } from "./brbvs/stability.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOfRecords } from "../io/frame.ts";
import { formatNumber } from "../view/format.ts";
import { Result } from "../view/result.ts";
import type { CopulaFit } from "../models/copula/fit_copula.ts";
import type { Saved } from "../io/saved.ts";
import { finalFit, type SelectionData } from "./final_fit.ts";
import { finalModelOf, type SelectedFit } from "./final_models.ts";
import { credibleSetRows, inclusionRows, type JointRecord } from "./joint/record.ts";
import { type AnyRecord, byMethod, FIT_TERMS, type FitTerms, methodOf, savedRecord, selectedSets } from "./methods.ts";
import { checkOwnData } from "./own_data.ts";
import type { SelectionRecord, StoredOptions } from "./brbvs/record.ts";
import { boundFor, frequencyRows, pairsOf, pathRows, roundRows } from "./brbvs/tables.ts";

/** What the library's own modules may read of a selection. A loaded or merged one may lack its data. */
export interface SelectionState<Record extends AnyRecord = AnyRecord> {
  record: Record;
  data?: SelectionData;
}

/** Of either method and any kind of model. */
export type AnySelection = Selection<unknown, SelectedFit, string[][]>;

const states = new WeakMap<object, SelectionState>();

/** Refuses anything but a selection. */
export function selectionStateOf(selection: AnySelection): SelectionState {
  const state = states.get(selection);
  if (state) return state;
  const remedy = selection instanceof Promise ? " Put `await` before the call that makes it." : "";
  throw new InputError(
    message`The selection must come from ${callable("selectCovariates")}, ${callable("brbvs")} or
      ${callable("loadSelection")}, but got ${shown(selection)}.${remedy}`,
  );
}

/** Refuses anything but a selection by BRBVS. `what` names the caller. */
export function brbvsStateOf(
  selection: AnySelection,
  what: string = "This",
): SelectionState<SelectionRecord> {
  const { record, data } = selectionStateOf(selection);
  const own = byMethod(record, { brbvs: (record) => record, joint: () => undefined });
  if (own) return { record: own, data };
  throw new InputError(
    message`${callable(what)} describes the subsamples of ${callable("brbvs")}, and ${callable("selectCovariates")}
      draws none. Use ${callable("inclusion()")} and ${callable("credibleSets()")}.`,
  );
}

/** Refuses anything but a joint selection. `what` names the caller. */
export function jointRecordOf(selection: AnySelection, what: string): JointRecord {
  const { record } = selectionStateOf(selection);
  const own = byMethod(record, { joint: (record) => record, brbvs: () => undefined });
  if (own) return own;
  throw new InputError(
    message`${callable(what)} needs a selection by ${callable("selectCovariates")}. For one by ${callable("brbvs")}, use
      ${callable("frequencies()")} and ${callable("path()")}.`,
  );
}

/**
 * The covariates that `selectCovariates` or `brbvs` selected, and the evidence for them. In its frames, `margin` counts
 * the equations from 1: two margins and their dependence, or the three transitions of an illness-death model.
 */
export class Selection<
  Options = StoredOptions,
  Fitted extends SelectedFit = CopulaFit,
  Sets extends string[][] = [string[], string[]],
> extends Result {
  /** For each margin or transition, best first. */
  readonly selected: Sets;
  /** The set for the dependence equation; empty unless `dependence: true` was given. */
  readonly dependence: string[];
  /** The number of rows that the selection used. */
  readonly n: number;
  /** The fits of `brbvs` that did not converge. They ranked last. */
  readonly failedFits: number;
  /** The options with their defaults filled in, and with the copula and links that were chosen. */
  readonly options: Options;

  constructor(state: SelectionState) {
    const { record } = state;
    const { summary, failedFits } = methodOf(record);
    super(summary());
    states.set(this, state);
    const sets = selectedSets(record);
    this.selected = sets.slice(0, -1) as Sets;
    this.dependence = sets.at(-1)!;
    this.n = record.n;
    this.failedFits = failedFits;
    this.options = structuredClone(record.options) as Options;
  }

  /**
   * The probability that each covariate acts on each margin: `margin`, `covariate`, `probability`, `selected`, and its
   * more probable `form`. Past 10,000 candidates, those with a negligible probability are left out. For `selectCovariates`.
   */
  inclusion(): DataFrame {
    const rows = inclusionRows(jointRecordOf(this, "inclusion()"));
    return frameOfRecords(rows, ["margin", "covariate", "probability", "selected", "form"], ["margin"]);
  }

  /**
   * For each selected signal, the fewest covariates that hold `level` (default 0.95) of the probability of being the
   * one behind it: `margin`, `set`, `covariate`, `probability`, and the absolute `correlation` with the set's lead. For
   * `selectCovariates`.
   */
  credibleSets(options: { level?: number } = {}): DataFrame {
    const { level } = readOptions(options, { level: LEVEL }, "credibleSets");
    const rows = credibleSetRows(jointRecordOf(this, "credibleSets()"), level);
    return frameOfRecords(rows, ["margin", "set", "covariate", "probability", "correlation"], ["margin", "set"]);
  }

  /**
   * The most frequent top set of each size k = 0 … kmax: `margin`, `k`, `set`, `probability`, `ratio`, `chosen`.
   * With several rounds, it is that of each equation's first unless `round` names another.
   */
  path(options: { round?: number } = {}): DataFrame {
    const rows = pathRows(this.#subsamples("path"), this.#round(options, "path"));
    return frameOfRecords(rows, ["margin", "k", "set", "probability", "ratio", "chosen"], ["margin", "k"]);
  }

  /**
   * The share of subsamples with each covariate in the top kmax: `margin`, `covariate`, `frequency`, `selected`. With
   * several rounds, it is that of the last round to rank the covariate unless `round` names one. Past 10,000
   * candidates, those that never reach the top are left out.
   */
  frequencies(options: { round?: number } = {}): DataFrame {
    const rows = frequencyRows(this.#subsamples("frequencies"), this.#round(options, "frequencies"));
    return frameOfRecords(rows, ["margin", "covariate", "frequency", "selected"], ["margin"]);
  }

  /** What each round did: `round`, `margin`, `covariate`, `action` (`"added"` or `"dropped"`). */
  rounds(): DataFrame {
    return frameOfRecords(roundRows(this.#subsamples("rounds")), ["round", "margin", "covariate", "action"], [
      "round",
      "margin",
    ]);
  }

  /**
   * For each margin, Shah and Samworth's (2013) bound on the expected number of noise covariates that reach the top
   * as often as the least frequent one selected, or every time if none is selected. It is `Infinity` at a frequency of
   * a half or less. A correlate of a true covariate is not noise in this sense.
   */
  falseSelectionBound(options: { assumption?: Assumption } = {}): [number, number] {
    const assumption = this.#assumption(options, "falseSelectionBound"),
      record = this.#subsamples("falseSelectionBound");
    return [boundFor(record, 0, assumption), boundFor(record, 1, assumption)];
  }

  /** For each margin, the covariates frequent enough that at most `expectedFalse` of them are expected to be noise. */
  stableSets(expectedFalse: number, options: { assumption?: Assumption } = {}): [string[], string[]] {
    const assumption = this.#assumption(options, "stableSets"),
      record = this.#subsamples("stableSets"),
      design = pairsOf(record)!;
    const threshold = thresholdFor(design, checkNumber(expectedFalse, "expectedFalse", 0), assumption);
    if (threshold === undefined) {
      throw new InputError(
        `With kmax ${design.kmax} among ${design.candidates} candidates, the bound cannot go below ` +
          `${formatNumber(falseSelectionBound(design, 1, assumption), 3)}. Allow more, or select with a smaller kmax.`,
      );
    }
    const frequent = frequencyRows(record, 1).filter(({ frequency }) => frequency >= threshold);
    const setOf = (margin: number) => frequent.filter((row) => row.margin === margin).map((row) => row.covariate);
    return [setOf(1), setOf(2)];
  }

  /**
   * Fits the selection's model on the selected covariates and `adjust`, without decoys. `terms: "selected"` keeps each
   * margin's or transition's own set, and is the default after `brbvs`. `"union"` puts every selected covariate in all
   * of them, and is the default after `selectCovariates`; a transition with fewer than five events for each coefficient
   * still keeps its own set. `"shrunk"` is for prediction: it takes every candidate, under a ridge penalty that is lighter
   * on the selected ones. The other options are those of `fitCopula`, `fitIllnessDeath` or `fitMargin`.
   */
  async fit(options: Partial<Fitted["options"]> & { terms?: FitTerms } = {}): Promise<Fitted> {
    const { record, data } = selectionStateOf(this);
    checkKeys(options, ["terms", ...finalModelOf(record).keys], "fit");
    const { terms: asked, ...overrides } = options as { terms?: FitTerms; formula?: unknown; formulas?: unknown };
    const terms = optional(oneOf(FIT_TERMS), methodOf(record).defaultTerms)(asked, "terms");
    if (asked && (overrides.formulas || overrides.formula)) {
      throw new InputError("Give either terms or formulas, as each says what to fit.");
    }
    if (!data) throw new InputError("This selection holds no rows. To fit it, load it with loadSelection(json, data).");
    return await finalFit(record, data, terms, overrides) as Fitted;
  }

  /** A versioned record for `JSON.stringify`, with the options and seed but no rows. `loadSelection` restores it. */
  toJSON(): Saved {
    return methodOf(selectionStateOf(this).record).saved();
  }

  #subsamples(what: string): SelectionRecord {
    return brbvsStateOf(this, `${what}()`).record;
  }

  #round(options: { round?: number }, what: string): number | undefined {
    return readOptions(options, { round: optional(integer(1, this.#subsamples(what).rounds.length)) }, what).round;
  }

  #assumption(options: { assumption?: Assumption }, what: string): Assumption {
    const { assumption } = readOptions(
      options,
      { assumption: optional(oneOf(["unimodal", "none"]), "unimodal") },
      what,
    );
    if (!pairsOf(this.#subsamples(what))) {
      throw new InputError(
        message`${callable(what)} needs subsamples in complementary pairs. Select with the default
          ${argument("subsampleSize")}.`,
      );
    }
    return assumption;
  }
}

/**
 * Restores a selection from its `toJSON()` record or that record's JSON text. With the data it was made on, it can
 * also `fit()`. If its streamed candidates have moved, they are looked for from `folder` and the working folder.
 *
 * ```ts
 * import { brbvs, loadSelection, simulate } from "bisurv";
 *
 * const data = simulate({ n: 400, p: 20, scenario: "A", seed: 1 });
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const text = JSON.stringify(await brbvs(data, { outcomes, replicates: 10 }));
 * console.log(await loadSelection(text, data).fit());
 * ```
 */
export function loadSelection<
  Options = StoredOptions,
  Fitted extends SelectedFit = CopulaFit,
  Sets extends string[][] = [string[], string[]],
>(
  json: string | object,
  data?: Data,
  options: { folder?: string | readonly string[] } = {},
): Selection<Options, Fitted, Sets> {
  const folders = optional((value, what) => checkList(value, what, (one) => checkText(one, what)));
  const { folder } = readOptions(options, { folder: folders }, "loadSelection");
  const record = savedRecord(json);
  if (data === undefined) return new Selection({ record });
  const table = toTable(data);
  checkOwnData(record, table);
  return new Selection({ record, data: { table, folders: folder } });
}
