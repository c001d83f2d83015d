import { createHash } from "node:crypto";
import { type Data, toTable } from "../../io/columns.ts";
import { readOptions, shown } from "../../options.ts";
import { isEvent } from "../../outcome/times.ts";
import { fingerprintOf } from "../../fit/build.ts";
import type { Candidates } from "../candidates.ts";
import type { Settings } from "./procedure.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { columnsOf } from "../../terms/term.ts";
import { storedSource } from "../../io/sources.ts";
import { isStreamed } from "../candidate_source.ts";
import { type Input, onRows, readInput, splitRows } from "../input.ts";
import {
  type CheckedOptions,
  checkSettings,
  SELECTION_KEYS,
  SELECTION_OPTIONS,
  type SelectionOptions,
} from "./options.ts";
import type { Header, StoredOptions } from "./record.ts";

/** A selection that is ready to run. */
export interface Setup {
  input: Input;
  model: Problem;
  candidates: Candidates;
  settings: Settings;
  header: Header;
}

/** Tells whether stored work belongs to a call. It has two parts, so that an error can say which differs. */
export interface Fingerprint {
  data: string;
  options: string;
}

/** The usual rule of thumb asks for ten events per coefficient. With fewer, the ranking is mostly chance. */
const FEW_EVENTS = 10;

export async function prepare(data: Data, given: SelectionOptions): Promise<Setup> {
  const options = readOptions(given, SELECTION_OPTIONS, "brbvs");
  const setup = setUp(await readInput(toTable(data), options), options),
    checksum = await setup.input.source.checksum?.();
  if (checksum !== undefined) setup.header.sourceChecksum = checksum;
  return setup;
}

function ownOptions({ options }: Input): CheckedOptions {
  const own = Object.entries(options).filter(([key]) => SELECTION_KEYS.includes(key));
  return readOptions(Object.fromEntries(own), SELECTION_OPTIONS, "brbvs");
}

export function setUp(input: Input, options: CheckedOptions = ownOptions(input)): Setup {
  const { used, heldOut } = splitRows(input), { model, candidates } = onRows(input, used), { outcomes } = input;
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
      `A subsample has about ${events} events of ${shown(outcomes.labels[margin])}, too few to rank reliably.`,
    );
  });

  const { covariates, exclude = [], adjust = [], factors = [], decoys = 0, holdout = 0, logTime } = options;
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
    labels: outcomes.labels,
    outcomeDigest: fingerprintOf(outcomes.times),
    checksums: input.checksums,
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
  const data = createHash("sha256").update(fingerprintOf(model.margins.map(({ times }) => times))).update(
    candidates.rows,
  );
  for (const column of columnsOf(model.margins[0].covariates)) data.update(column);
  data.update(await candidates.digest());
  const { margins, copula, dof, logTime, decoys, metric, standardize, method, dependence, exhaustive } = header.options;
  const { kmax, tau, replicates, subsampleSize, seed } = header.options;
  const options = [
    [margins, copula, dof, logTime, decoys, metric, standardize, method, dependence, exhaustive],
    [kmax, tau, replicates, subsampleSize, seed],
  ];
  return { data: data.digest("hex"), options: createHash("sha256").update(JSON.stringify(options)).digest("hex") };
}

/** "data" or "options" where two fingerprints differ. */
export function difference(a: Fingerprint, b: Fingerprint): string | undefined {
  return (["data", "options"] as const).filter((part) => a[part] !== b[part]).join(" and ") || undefined;
}
