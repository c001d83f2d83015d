/** One event time, which a competing event may prevent, and whose follow-up may be cut into periods. */
import { rowsWhere } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, distinct, warning } from "../diagnostics/diagnostic.ts";
import { argument, callable, labelled, message, option, setting } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { checkedLater, checkText, listed, optional, shown } from "../options.ts";
import { beforeTerminal, boundedAt, isSharp } from "./bounded.ts";
import { type Allowances, type Outcome, type ReadOutcome, readOutcome } from "./outcomes.ts";
import { readSubjects } from "./periods.ts";
import { applyTerminal } from "./terminal.ts";
import { withTiesJoined } from "./ties.ts";
import { Status, type Times } from "./times.ts";

/** The options that say what one event time is. */
export interface OneTimeOptions {
  readonly outcome: Outcome;
  /** An event that prevents the outcome, as death prevents relapse. Results then describe the cumulative incidence. */
  readonly competing?: Outcome;
  /**
   * For covariates that change during follow-up: the column of subjects' IDs. Rows with one ID are that subject's
   * periods, each from the outcome's `entry` to its `time`.
   */
  readonly id?: string;
}

export const ONE_TIME_OPTIONS = {
  outcome: checkedLater<Outcome>(),
  competing: checkedLater<Outcome | undefined>(),
  id: optional(checkText),
};

export interface OneTime extends ReadOutcome {
  /** The label of the competing event. */
  competing?: string;
}

export function readOneTime(table: Table, { outcome, competing, id }: OneTimeOptions, given: Allowances = {}): OneTime {
  const allowances = { ...given, periods: id !== undefined };
  const own = readOutcome(table, outcome, "outcome", allowances);
  if (competing !== undefined && outcome.terminal) {
    throw new InputError(
      message`${shown(own.label)} is ${option("terminal")}, so nothing prevents it. Swap outcome and competing.`,
    );
  }
  const read = competing === undefined
    ? own
    : withCompeting(...asCauses([outcome, competing], [own, readOutcome(table, competing, "competing", allowances)]));
  if (id === undefined) return read;
  const [times] = withTiesJoined([read.times]);
  return { ...read, times: { ...times, subject: readSubjects(table, id, times, read.missing) } };
}

/** Two values of one column of causes are named by those values, and neither is the other's censoring. */
function asCauses(given: Outcome[], read: [ReadOutcome, ReadOutcome]): [ReadOutcome, ReadOutcome] {
  const [{ status, event }, other] = given;
  if (status === undefined || status !== other.status) return read;
  const isOfCauses = ({ code }: Diagnostic) => code === "several-censoring-values";
  const [first, second] = read.map((own, i) => ({
    ...own,
    label: given[i].label ?? `${status} ${given[i].event ?? 1}`,
    warnings: own.warnings.filter((one) => !isOfCauses(one)),
  }));
  const [mine, theirs] = read.map(({ warnings }) => warnings.find(isOfCauses)?.values.censored as string[] ?? []);
  const censored = mine.filter((value) => theirs.includes(value));
  if (censored.length > 1) {
    const fact = message`In ${labelled(status)}, ${listed(censored)} were all read as censored. Only
      ${shown(other.event)} competes with ${shown(event)}: merge any other competing events into it.`;
    first.warnings.push(warning("several-censoring-values", "note", { column: status, censored }, fact));
  }
  return [first, second];
}

function withCompeting(own: ReadOutcome, other: ReadOutcome): OneTime {
  const { label } = own;
  const both = withTiesJoined([own.times, other.times]);
  const warnings = [
    ...own.warnings,
    ...distinct(other.warnings, own.warnings),
    ...applyTerminal(both, [label, other.label], 1),
  ];
  const missing = own.missing.map((missing, row) => missing | other.missing[row]);
  const used = rowsWhere(missing.length, (row) => !missing[row]);
  const pairs = used.map((row) => both.map((times) => boundedAt(times, row)));
  if (!pairs.flat().every(isSharp)) {
    throw new InputError(
      message`With a competing event, the Aalen–Johansen estimate and Fine and Gray's model need exact or
        right-censored times, but some are left- or interval-censored. Fit both outcomes with
        ${callable("fitCopula")} and ${setting("terminal", true)}, and predict with ${argument("type", "incidence")}.`,
    );
  }
  const unknown = pairs.filter(([first, last]) =>
    first.upper === Infinity && first.lower < last.upper && last.upper < Infinity
  );
  if (unknown.length > 0) {
    warnings.push(
      warning(
        "follow-up-ends-early",
        "note",
        { outcome: label, rows: unknown.length },
        message`In ${unknown.length} ${unknown.length === 1 ? "row" : "rows"} the follow-up of ${
          shown(label)
        } ends before the event of
          ${shown(other.label)}, so they count as censored. If they are known to have stayed free of it, give both
          outcomes the later time.`,
      ),
    );
  }
  const status = new Uint8Array(missing.length).fill(Status.unobserved);
  const competing = new Uint8Array(missing.length);
  const [time, entry] = [0, 1].map(() => new Float64Array(missing.length));
  used.forEach((row, i) => {
    const seen = beforeTerminal(pairs[i][0], pairs[i][1]);
    status[row] = both[0].status[row];
    time[row] = seen.lower;
    entry[row] = seen.entry!;
    competing[row] = Number(seen.competing);
  });
  const times: Times = { status, time, upper: time.map(() => NaN), competing };
  if (entry.some((one) => one > 0)) times.entry = entry;
  const columns = [...new Set([...own.columns, ...other.columns])];
  return { times, missing, label, competing: other.label, columns, warnings };
}
