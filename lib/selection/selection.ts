import type { DataFrame } from "nodejs-polars";
import { checkChoice, checkInteger, checkKeys, checkNumber, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { FIT_KEYS, type FitOptions } from "../fit/specification.ts";
import { type Assumption, falseSelectionBound, thresholdFor } from "./brbvs/stability.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOfRecords } from "../io/frame.ts";
import { formatNumber } from "../view/format.ts";
import { Result } from "../view/result.ts";
import type { CopulaFit } from "../fit/fit_copula.ts";
import { type Saved, seal, unseal } from "../io/saved.ts";
import { finalFit, type SelectionData } from "./final_fit.ts";
import { checkOwnData } from "./own_data.ts";
import type { SelectionRecord, StoredOptions } from "./brbvs/record.ts";
import { selectionSummary } from "./brbvs/summary.ts";
import { boundFor, frequencyRows, pairsOf, pathRows, roundRows, selectedNames } from "./brbvs/tables.ts";

const SELECTION_FORMAT = ["bisurv selection", 1] as const;

/** What the library's own modules may read of a selection. A loaded or merged one may lack its data. */
export interface SelectionState {
  record: SelectionRecord;
  data?: SelectionData;
}

const states = new WeakMap<object, SelectionState>();

/** Refuses anything but a selection. */
export function selectionStateOf(selection: Selection): SelectionState {
  const state = states.get(selection);
  if (state) return state;
  const remedy = selection instanceof Promise ? " Put `await` before the call that makes it." : "";
  throw new InputError(`The selection must come from brbvs or loadSelection, but got ${shown(selection)}.${remedy}`);
}

/** The covariates that BRBVS selected, and the evidence for them. In its frames, margin 3 is the dependence. */
export class Selection extends Result {
  /** For each margin, best first. */
  readonly selected: [string[], string[]];
  /** The set for the dependence equation; empty unless `dependence: true` was given. */
  readonly dependence: string[];
  /** The number of rows that the selection used. */
  readonly n: number;
  /** The fits that did not converge. They ranked last. */
  readonly failedFits: number;
  /** The options with their defaults filled in. */
  readonly options: StoredOptions;

  constructor(state: SelectionState) {
    const { record } = state;
    super(selectionSummary(record));
    states.set(this, state);
    this.selected = [selectedNames(record, 0), selectedNames(record, 1)];
    this.dependence = selectedNames(record, 2);
    this.n = record.n;
    this.failedFits = record.failedFits;
    this.options = structuredClone(record.options);
  }

  /**
   * The most frequent top set of each size k = 0 … kmax: `margin`, `k`, `set`, `probability`, `ratio`, `chosen`.
   * With several rounds, it is that of each equation's first unless `round` names another.
   */
  path(options: { round?: number } = {}): DataFrame {
    const rows = pathRows(this.#record, this.#round(options, "path"));
    return frameOfRecords(rows, ["margin", "k", "set", "probability", "ratio", "chosen"], ["margin", "k"]);
  }

  /**
   * The share of subsamples with each covariate in the top kmax: `margin`, `covariate`, `frequency`, `selected`. With
   * several rounds, it is that of the last round to rank the covariate unless `round` names one. Past 10,000
   * candidates, those that never reach the top are left out.
   */
  frequencies(options: { round?: number } = {}): DataFrame {
    const rows = frequencyRows(this.#record, this.#round(options, "frequencies"));
    return frameOfRecords(rows, ["margin", "covariate", "frequency", "selected"], ["margin"]);
  }

  /** What each round did: `round`, `margin`, `covariate`, `action` (`"added"` or `"dropped"`). */
  rounds(): DataFrame {
    return frameOfRecords(roundRows(this.#record), ["round", "margin", "covariate", "action"], ["round", "margin"]);
  }

  /**
   * For each margin, Shah and Samworth's (2013) bound on the expected number of noise covariates that reach the top
   * as often as the least frequent one selected, or every time if none is selected. It is `Infinity` at a frequency of
   * a half or less. A correlate of a true covariate is not noise in this sense.
   */
  falseSelectionBound(options: { assumption?: Assumption } = {}): [number, number] {
    const assumption = this.#assumption(options, "falseSelectionBound");
    return [boundFor(this.#record, 0, assumption), boundFor(this.#record, 1, assumption)];
  }

  /** For each margin, the covariates frequent enough that at most `expectedFalse` of them are expected to be noise. */
  stableSets(expectedFalse: number, options: { assumption?: Assumption } = {}): [string[], string[]] {
    const assumption = this.#assumption(options, "stableSets"), design = pairsOf(this.#record)!;
    const threshold = thresholdFor(design, checkNumber(expectedFalse, "expectedFalse", 0), assumption);
    if (threshold === undefined) {
      throw new InputError(
        `With kmax ${design.kmax} among ${design.candidates} candidates, the bound cannot go below ` +
          `${formatNumber(falseSelectionBound(design, 1, assumption), 3)}. Allow more, or select with a smaller kmax.`,
      );
    }
    const frequent = frequencyRows(this.#record, 1).filter(({ frequency }) => frequency >= threshold);
    const setOf = (margin: number) => frequent.filter((row) => row.margin === margin).map((row) => row.covariate);
    return [setOf(1), setOf(2)];
  }

  /** Fits the copula model on the selected sets and `adjust`, without decoys. `overrides` are `fitCopula` options. */
  async fit(overrides: Partial<FitOptions> = {}): Promise<CopulaFit> {
    checkKeys(overrides, FIT_KEYS, "fit");
    const { record, data } = selectionStateOf(this);
    if (!data) throw new InputError("This selection holds no rows. To fit it, load it with loadSelection(json, data).");
    return await finalFit(record, data, overrides);
  }

  /** A versioned record for `JSON.stringify`, with the options and seed but no rows. `loadSelection` restores it. */
  toJSON(): Saved {
    return seal(...SELECTION_FORMAT, this.#record);
  }

  get #record(): SelectionRecord {
    return selectionStateOf(this).record;
  }

  #round(options: { round?: number }, what: string): number | undefined {
    checkKeys(options, ["round"], what);
    return options.round === undefined
      ? undefined
      : checkInteger(options.round, "round", 1, this.#record.rounds.length);
  }

  #assumption(options: { assumption?: Assumption }, what: string): Assumption {
    checkKeys(options, ["assumption"], what);
    if (!pairsOf(this.#record)) {
      throw new InputError(`${what} needs subsamples in complementary pairs. Select with the default subsampleSize.`);
    }
    return checkChoice(options.assumption ?? "unimodal", ["unimodal", "none"], "assumption");
  }
}

/**
 * Restores a selection from its `toJSON()` record or that record's JSON text. With the data it was made on, it can
 * also `fit()`.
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
export function loadSelection(json: string | object, data?: Data): Selection {
  const record = unseal<SelectionRecord>(json, ...SELECTION_FORMAT);
  if (data === undefined) return new Selection({ record });
  const table = toTable(data);
  checkOwnData(record, table);
  return new Selection({ record, data: { table } });
}
