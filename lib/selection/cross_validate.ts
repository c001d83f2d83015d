import type { DataFrame } from "nodejs-polars";
import { rowsWhere } from "../columns/factors.ts";
import { checkInteger, checkKeys } from "../options.ts";
import { moments } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { heldOutLikelihood } from "./held_out.ts";
import { select, selectedIn } from "./brbvs/procedure.ts";
import { type Member, withMembers } from "./brbvs/prune.ts";
import { screenCandidates } from "./brbvs/screening.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOfRecords } from "../io/frame.ts";
import { counted, formatFixed } from "../view/format.ts";
import { withProgress } from "../view/progress.ts";
import { Result } from "../view/result.ts";
import type { Summary } from "../view/summary.ts";
import { onRows, readInput } from "./input.ts";
import { SELECTION_KEYS, type SelectionOptions } from "./brbvs/options.ts";
import { recordOf } from "./brbvs/record.ts";
import { setUp } from "./brbvs/setup.ts";

/** The options of `crossValidate`. */
export interface CrossValidationOptions extends Omit<SelectionOptions, "holdout" | "checkpoint"> {
  /** Default: 5. */
  readonly folds?: number;
}

const KEYS = [...SELECTION_KEYS.filter((key) => key !== "holdout" && key !== "checkpoint"), "folds"];

interface Fold {
  /** The selected names, by equation. */
  sets: string[][];
  /** Of each held-out row, under the selected model and under the one without candidates. */
  logLik: Float64Array;
  nullLogLik: Float64Array;
}

const sum = (values: Iterable<number>) => [...values].reduce((a, b) => a + b, 0);

/** How well the whole procedure, selection and fit, predicts rows that it has not seen. */
export class CrossValidation extends Result {
  /** The held-out log-likelihood of all rows under the selected models, and under those with no candidate. */
  readonly logLik: number;
  readonly nullLogLik: number;
  /** logLik − nullLogLik. Selection helps prediction when this is a few standard errors above 0. */
  readonly gain: number;
  /** Treats the rows' gains as independent, which is rough: the folds share training rows. */
  readonly stdError: number;
  readonly #folds: Fold[];

  constructor(folds: Fold[], warnings: string[]) {
    const gains = Float64Array.from(
      folds.flatMap(({ logLik, nullLogLik }) => [...logLik.map((own, i) => own - nullLogLik[i])]),
    );
    const gain = sum(gains), stdError = moments(gains).sd * Math.sqrt(gains.length);
    super(summaryOf(folds, gain, stdError, warnings));
    this.#folds = folds;
    this.logLik = sum(folds.map(({ logLik }) => sum(logLik)));
    this.nullLogLik = sum(folds.map(({ nullLogLik }) => sum(nullLogLik)));
    this.gain = gain;
    this.stdError = stdError;
  }

  /** `fold`, `n` (rows held out), `logLik`, `nullLogLik`, `gain`, `selected1`, `selected2`, `dependence`. */
  folds(): DataFrame {
    const fields = ["fold", "n", "logLik", "nullLogLik", "gain", "selected1", "selected2", "dependence"];
    return frameOfRecords(this.#folds.map(foldRow), fields, ["fold", "n"]);
  }
}

function foldRow(fold: Fold, index: number) {
  const [selected1, selected2, dependence] = fold.sets.map((set) => set.join(", "));
  const logLik = sum(fold.logLik), nullLogLik = sum(fold.nullLogLik);
  return {
    fold: index + 1,
    n: fold.logLik.length,
    logLik,
    nullLogLik,
    gain: logLik - nullLogLik,
    selected1,
    selected2,
    dependence,
  };
}

function summaryOf(folds: Fold[], gain: number, stdError: number, warnings: string[]): Summary {
  const rows = folds.map(foldRow), width = rows.some(({ dependence }) => dependence) ? 6 : 5;
  const columns = ["fold", "rows", "gain", "margin 1", "margin 2", "dependence"].slice(0, width)
    .map((heading, i) => ({ heading, align: i < 3 ? "right" as const : "left" as const }));
  const cells = rows.map((row) =>
    [`${row.fold}`, `${row.n}`, formatFixed(row.gain, 1), row.selected1, row.selected2, row.dependence].slice(0, width)
  );
  const line = `Held-out log-likelihood gained over the model with no candidate: ${formatFixed(gain, 1)} ` +
    `(standard error ${formatFixed(stdError, 1)})`;
  return {
    title: `Cross-validation of the selection in ${counted(folds.length, "fold")}`,
    sections: [{ lines: [line], table: { columns, rows: cells } }],
    warnings,
  };
}

/**
 * Repeats the whole selection and fit without each fold of the rows, and scores the fold's log-likelihood against the
 * model with no candidate (that is, with `adjust` alone). It takes the options of `brbvs`. Here too the mean stands in
 * for a missing covariate, so that every row is scored.
 *
 * ```ts
 * import { crossValidate, simulate } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const data = simulate({ n: 600, p: 30, scenario: "A", seed: 1 });
 * console.log(await crossValidate(data, { outcomes, copula: "C0", margins: ["PH", "PO"], replicates: 20 }));
 * ```
 */
export async function crossValidate(data: Data, options: CrossValidationOptions): Promise<CrossValidation> {
  checkKeys(options, KEYS, "crossValidate");
  const { folds: asked = 5, workers, signal, onProgress } = options;
  const input = await readInput(toTable(data), options), { usable } = input, all = onRows(input, usable);
  const count = checkInteger(asked, "folds", 2, usable.length);
  const places = randomStream(all.candidates.seed, "folds").permutation(usable.length);
  const folds: Fold[] = [], warnings = new Set(input.warnings);

  await withProgress(onProgress, async (report) => {
    for (let fold = 0; fold < count; fold++) {
      const [test, training] = [true, false].map((out) =>
        rowsWhere(usable.length, (i) => (places[i] % count === fold) === out)
      );
      const { model, candidates, settings, header } = setUp({ ...input, usable: training.map((i) => usable[i]) });
      const findings = await select(model, candidates, settings, (base, ranking, round) => {
        const stage = `Fold ${fold + 1} of ${count}${round > 0 ? `, round ${round + 1}` : ""}`;
        const onAdvance = ({ next }: { next: number }, total: number) => report({ stage, done: next, total });
        return screenCandidates(base, ranking, candidates, { workers, signal, onAdvance });
      });
      const sets = [0, 1, 2].map((equation) => selectedIn(findings.rounds, equation)), members: Member[] = [];
      for (const [equation, set] of sets.entries()) {
        for (const id of set.filter((id) => id < candidates.firstDecoy)) {
          members.push({ id, equation, columns: await all.candidates.columns(id) });
        }
      }
      const [selected, none] = [members, []].map((own) =>
        heldOutLikelihood(withMembers(all.model, own), training, test)
      );
      const nameOf = (id: number) => candidates.name(id);
      folds.push({ sets: sets.map((set) => set.map(nameOf)), logLik: selected.values, nullLogLik: none.values });

      for (const warning of recordOf(header, findings, nameOf).warnings) {
        warnings.add(header.warnings.includes(warning) ? warning : `Fold ${fold + 1}: ${warning}`);
      }
      if (selected.diverged || none.diverged) {
        warnings.add(`Fold ${fold + 1}: a coefficient diverged, as for a level with no events, and was taken as 0.`);
      }
      if (!selected.converged || !none.converged) warnings.add(`Fold ${fold + 1}: a final fit did not converge.`);
    }
  });
  return new CrossValidation(folds, [...warnings]);
}
