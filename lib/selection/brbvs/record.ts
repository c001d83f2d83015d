import type { CopulaCode } from "../../copula/copulas.ts";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import type { LinkCode } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { MOST_NAMED } from "../candidates.ts";
import type { Findings, Round, Settings } from "./procedure.ts";
import type { MetricName } from "./screen/metrics.ts";
import { failuresIn, rankedIn, rankingsOf, type Tally } from "./screening.ts";
import type { SelectionOptions } from "./options.ts";
import type { Checksum } from "../own_data.ts";
import { selectionWarnings } from "./warnings.ts";

/** The options with their defaults filled in. They reproduce the selection, unless it had a metric function or a matrix. */
export type StoredOptions =
  & Pick<SelectionOptions, "covariates">
  & Required<Pick<SelectionOptions, "outcomes" | "dof" | "factors">>
  & Required<Pick<SelectionOptions, "exclude" | "adjust" | "decoys" | "holdout" | "logTime">>
  & Omit<Settings, "rows" | "metric">
  & { copula: CopulaCode; margins: LinkCode[]; metric: MetricName | "custom" };

/** What is known of a selection before it runs. */
export interface Header {
  options: StoredOptions;
  labels: [string, string];
  /** Of all rows' outcomes, by which a loaded selection knows its data. */
  outcomeDigest: string;
  /** Of the kept columns, and of the candidates that are columns of the table. */
  checksums?: Checksum[];
  /** Of candidates that are streamed from files. */
  sourceChecksum?: string;
  /** The rows that the selection used, and the indices of those set aside for the fit. */
  n: number;
  heldOut: number[];
  /** Whether the candidates were a matrix, which is not stored. */
  fromMatrix: boolean;
  /** With the decoys. */
  candidates: number;
  warnings: Diagnostic[];
}

export interface StoredRound extends Omit<Round, "tally"> {
  /** For each of `equations` and each subsample: the top candidates, best first. */
  rankings: number[][][];
}

/** A selection as plain data, and as it is saved. Candidates are indices into `names`. */
export interface SelectionRecord extends Header {
  names: string[];
  firstDecoy: number;
  rounds: StoredRound[];
  /** How many candidates had a score, on average, in a subsample of the first round. */
  ranked: number;
  fits: number;
  failedFits: number;
}

/** The candidates whose names a record or its warnings may need, in ascending order. */
export function mentionedIn(tallies: readonly Tally[], candidates: number, selected: number[] = []): number[] {
  if (candidates <= MOST_NAMED) return range(0, candidates);
  const ids = tallies.flatMap(({ tops, failed, constant, gaps, evidence }) => [
    ...[...tops.flat(2), ...evidence].map(({ id }) => id),
    ...[...Object.keys(failed), ...Object.keys(constant)].map(Number),
    gaps.worst.id,
  ]);
  return [...new Set([...ids, ...selected])].sort((a, b) => a - b);
}

export function recordOf(header: Header, findings: Findings, nameOf: (id: number) => string): SelectionRecord {
  const tallies = findings.rounds.map(({ tally }) => tally);
  const ids = mentionedIn(tallies, header.candidates, findings.rounds.flatMap(({ added }) => added.flat()));
  const place = new Map(ids.map((id, index) => [id, index]));
  const renumbered = (lists: number[][]) => lists.map((list) => list.map((id) => place.get(id)!));
  const sum = (counts: number[]) => counts.reduce((a, b) => a + b, 0);
  return {
    ...header,
    names: ids.map(nameOf),
    firstDecoy: ids.filter((id) => id < header.candidates - header.options.decoys).length,
    rounds: findings.rounds.map(({ equations, tally, added, dropped }) => ({
      equations,
      rankings: equations.map((_, list) => renumbered(rankingsOf(tally, list))),
      added: renumbered(added),
      dropped: renumbered(dropped),
    })),
    ranked: rankedIn(tallies[0], header.candidates),
    fits: sum(tallies.map(({ fits }) => fits)),
    failedFits: sum(tallies.map(failuresIn)),
    warnings: [...header.warnings, ...findings.warnings, ...selectionWarnings(header, findings.rounds, nameOf)],
  };
}
