/** From the user's data and options to a selection that is ready to run. */
import { subsetOf } from "../../columns/subset.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { message, option } from "../../diagnostics/message.ts";
import { fingerprintOf } from "../../fit/build.ts";
import { checkModel } from "../../fit/model_options.ts";
import { InputError } from "../../input_error.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { storedSource } from "../../io/sources.ts";
import { emptyProblem, type Problem, withColumns } from "../../likelihood/problem.ts";
import { listedRows, readOptions, shown } from "../../options.ts";
import { checkEvents } from "../../outcome/outcomes.ts";
import { isEvent, type Times, timesAt } from "../../outcome/times.ts";
import { baselineFor, DEFAULT_BASELINE_SIZE } from "../../terms/baseline.ts";
import { baselineWarnings } from "../../terms/baseline_warnings.ts";
import { checkIdentifiable, checkVaries } from "../../terms/identifiable.ts";
import { columnsOf } from "../../terms/term.ts";
import { type CandidateInput, coded, FEWEST_ROWS, isStreamed, readCandidates, splitRows } from "../candidate_source.ts";
import { Candidates, keptColumns } from "../candidates.ts";
import { type Fingerprint, runFingerprint } from "../core/run_identity.ts";
import {
  type CheckedOptions,
  checkSettings,
  type RankOptions,
  SELECTION_OPTIONS,
  type SelectionOptions,
} from "./options.ts";
import type { Settings } from "./procedure.ts";
import type { Header, StoredOptions } from "./record.ts";

/** The user's data and options, checked. */
export interface Input<Options = CheckedOptions> extends CandidateInput {
  options: Options;
  sourceChecksum?: string;
}

export async function readInput<Options extends RankOptions>(data: Data, options: Options): Promise<Input<Options>> {
  const input = await readCandidates(toTable(data), options), { outcomes, usable, warnings } = input;
  outcomes.times.forEach((all, margin) =>
    warnings.push(...timeWarnings(timesAt(all, usable), outcomes.labels[margin], options))
  );
  return { ...input, options, sourceChecksum: await input.source.checksum?.() };
}

function timeWarnings(times: Times, label: string, { logTime, metric }: RankOptions): Diagnostic[] {
  const baseline = baselineFor(times, DEFAULT_BASELINE_SIZE, logTime);
  const warnings = baselineWarnings(times, baseline, label, message`set ${option("logTime")}`);
  if (metric === "CE" && new Set(times.time).size < times.time.length / 2) {
    warnings.push(
      warning(
        "metric-breaks-ties",
        "serious",
        { outcome: label },
        message`Most times of ${shown(label)} are tied. Any covariate breaks the ties in the fitted predictor, so
          the metric "CE" ranks noise high. Use "FIM".`,
      ),
    );
  }
  return warnings;
}

/** The base model and the candidates on some of the usable rows. */
export function onRows(
  { table, options, outcomes, source }: Input<RankOptions>,
  rows: number[],
): { model: Problem; candidates: Candidates } {
  if (rows.length < FEWEST_ROWS) {
    throw new InputError(`Ranking covariates needs at least ${FEWEST_ROWS} rows, but ${rows.length} can be used.`);
  }
  const times = [timesAt(outcomes.times[0], rows), timesAt(outcomes.times[1], rows)] as const;
  times.forEach((own, margin) => checkEvents(own, outcomes.labels[margin]));

  const subset = subsetOf(table, rows);
  const terms = [...new Set(options.adjust)].flatMap((term) => {
    const column = subset.column(term),
      { values, levels } = coded(column, term, options.factors?.includes(term) ?? false);
    const infinite = rows.filter((_, i) => !Number.isFinite(values[i]));
    if (infinite.length > 0) {
      throw new InputError(`${shown(term)} is infinite in ${listedRows(infinite)}. Correct these rows.`);
    }
    checkVaries(column, term);
    return keptColumns(values, levels).map((values) => ({ term, values }));
  });
  checkIdentifiable(terms, "adjust");
  const kept = [0, 1].flatMap((equation) => terms.map(({ values }) => ({ equation, values })));
  return {
    model: withColumns(emptyProblem(checkModel(options), times, options.logTime), kept),
    candidates: new Candidates(source, table.rows, Int32Array.from(rows), options.decoys ?? 0, options.seed ?? 1),
  };
}

/** A selection that is ready to run. */
export interface Setup {
  input: Input;
  model: Problem;
  candidates: Candidates;
  settings: Settings;
  header: Header;
}

/** The usual rule of thumb asks for ten events per coefficient. With fewer, the ranking is mostly chance. */
const FEW_EVENTS = 10;

export async function prepare(data: Data, options: SelectionOptions): Promise<Setup> {
  return setUp(await readInput(data, readOptions(options, SELECTION_OPTIONS, "brbvs")));
}

export function setUp(input: Input): Setup {
  const { options, outcomes, sourceChecksum } = input;
  const { used, heldOut } = splitRows(input.usable, options), { model, candidates } = onRows(input, used);
  const sizes = {
    rows: used.length,
    candidates: candidates.count,
    keptColumns: columnsOf(model.margins[0].covariates).length,
  };
  const settings = checkSettings(options, sizes, (id) => candidates.name(id)), { rows, metric, ...plain } = settings;

  const warnings = [...input.warnings];
  model.margins.forEach(({ times: { status } }, margin) => {
    const events = Math.round(status.filter(isEvent).length * settings.subsampleSize / rows);
    if (events >= FEW_EVENTS) return;
    warnings.push(
      warning(
        "few-events-to-rank",
        "serious",
        { outcome: outcomes.labels[margin], events },
        `A subsample has about ${events} events of ${shown(outcomes.labels[margin])}, too few to rank reliably.`,
      ),
    );
  });

  const { covariates, exclude = [], adjust = [], factors, decoys, holdout, logTime } = options;
  // A matrix is data, not an option.
  const fromMatrix = isStreamed(covariates) && "matrix" in covariates;
  const stored: StoredOptions = structuredClone({
    outcomes: options.outcomes,
    copula: model.dependence!.copula.code,
    margins: model.margins.map(({ link }) => link),
    dof: model.dependence!.copula.dof,
    ...covariates && !fromMatrix && { covariates: isStreamed(covariates) ? storedSource(covariates) : covariates },
    ...{ exclude, adjust: [...new Set(adjust)], factors, decoys, holdout, logTime },
    metric: typeof metric === "function" ? "custom" : metric,
    ...plain,
  });
  const header = {
    options: stored,
    labels: outcomes.labels as [string, string],
    outcomeDigest: fingerprintOf(outcomes.times),
    checksums: input.checksums,
    sourceChecksum,
    n: rows,
    heldOut,
    fromMatrix,
    candidates: candidates.count,
    warnings,
  };
  return { input, model, candidates, settings, header };
}

/** Checkpoints and shards hold this, so what goes into it must stay as it is. */
export async function fingerprint({ model, candidates, header }: Setup): Promise<Fingerprint> {
  const data = [
    fingerprintOf(model.margins.map(({ times }) => times)),
    candidates.rows,
    ...columnsOf(model.margins[0].covariates),
    await candidates.digest(),
  ];
  const { margins, copula, dof, logTime, decoys, metric, standardize, method, dependence, exhaustive } = header.options;
  const { kmax, tau, replicates, subsampleSize, seed } = header.options;
  const options = [
    [margins, copula, dof, logTime, decoys, metric, standardize, method, dependence, exhaustive],
    [kmax, tau, replicates, subsampleSize, seed],
  ];
  return runFingerprint(data, options);
}
