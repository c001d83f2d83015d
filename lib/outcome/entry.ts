/** Tells delayed entry from start and stop times that cut one subject's follow-up into several rows. */
import { rowsWhere } from "../columns/factors.ts";
import type { Column, Table } from "../columns/table.ts";
import { callable, message, option } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listedRows, shown } from "../options.ts";
import { latestTime, Status, type Times } from "./times.ts";

/** A row and the one that enters when it stops. */
type Link = [number, number];

/** With rounded times, a subject may enter when another leaves. Five such pairs and no overlap are no accident. */
const FEWEST_LINKS = 5;

/** An identifier stands among the first columns, and a wide table is slow to search. */
const MOST_COLUMNS = 100;

/** Refuses several rows per subject. `times` has entry times, read from the `used` columns. */
export function checkOneRowEach(table: Table, times: Times, used: readonly string[]): void {
  const entry = times.entry!, rows = rowsWhere(table.rows, (row) => times.status[row] !== Status.unobserved);
  const late = rows.filter((row) => entry[row] > 0), stops = new Set(rows.map((row) => latestTime(times, row)));
  if (late.filter((row) => stops.has(entry[row])).length < FEWEST_LINKS) return;

  const byEntry = rows.toSorted((a, b) => entry[a] - entry[b]);
  for (const name of table.names.slice(0, MOST_COLUMNS).filter((name) => !used.includes(name))) {
    const links = linksWithin(table.column(name), times, byEntry);
    if (links.length >= FEWEST_LINKS) refuse(`${listedRows(links[0])} have the same ${shown(name)}`);
  }
  // Without an identifier, a subject's rows follow each other.
  const next = late.filter((row) => row > 0 && entry[row] === latestTime(times, row - 1));
  if (next.length >= FEWEST_LINKS && next.length > 0.9 * late.length) {
    refuse(`${listedRows([next[0] - 1, next[0]])} follow each other`);
  }
  const links = linksInAnyOrder(times, rows);
  if (links.length >= FEWEST_LINKS) refuse(`${links.length} pairs, such as ${listedRows(links[0])}, fit together`);
}

/** A few of a subject's rows may have been lost. */
const NEARLY_ALL = 0.98;

const LINK_CHANCE = 1e-6;

/**
 * The links, if nearly every late entry has its own row that stops then, and those are most of the rows that stop then.
 * Coarse times fit together by chance, but then the other rows' stops meet each other too.
 */
function linksInAnyOrder(times: Times, rows: readonly number[]): Link[] {
  const { time } = times;
  const entry = times.entry!;
  const late = rows.filter((row) => entry[row] > 0);
  if (rows.length - late.length < FEWEST_LINKS) return [];
  const stopping = Map.groupBy(rows, (row) => time[row]);
  const links = late.flatMap((row): Link[] => {
    const previous = stopping.get(entry[row])?.pop();
    return previous === undefined ? [] : [[previous, row]];
  });
  const entries = new Set(late.map((row) => entry[row]));
  const unlinked = [...entries].reduce((sum, at) => sum + (stopping.get(at)?.length ?? 0), 0);
  if (links.length < NEARLY_ALL * late.length || unlinked > links.length) return [];
  const lastEntry = late.reduce((most, row) => Math.max(most, entry[row]), 0);
  // Stops thin out with time, so only those in the span of the entries compare with them.
  const early = [...stopping].flatMap(([at, left]) => at <= lastEntry ? left : []);
  const misses = early.filter((row) => stopping.get(time[row])!.length === 1 && !entries.has(time[row])).length;
  // The chance that none of the times that meet no stop is an entry.
  let chance = 1;
  for (let i = 0; i < misses; i++) chance *= (early.length - i) / (early.length + links.length - i);
  return chance < LINK_CHANCE ? links : [];
}

/** The links between rows with one value of the column; none if two such rows overlap in time. */
function linksWithin(column: Column, times: Times, byEntry: readonly number[]): Link[] {
  const latest = new Map<number, number>(), links: Link[] = [];
  for (const row of byEntry) {
    const subject = column.kind === "numeric" ? column.values[row] : column.codes[row] + 1 || NaN;
    if (Number.isNaN(subject)) continue;
    const previous = latest.get(subject);
    latest.set(subject, row);
    if (previous === undefined) continue;
    const gap = times.entry![row] - latestTime(times, previous);
    if (gap < 0) return [];
    if (gap === 0) links.push([previous, row]);
  }
  return links;
}

function refuse(evidence: string): never {
  throw new InputError(
    message`The data have several rows per subject: ${evidence}, and one enters when the other stops. For covariates
      that change during follow-up, name the column of subjects in ${option("id")}, which ${callable("fitMargin")}
      and ${callable("kaplanMeier")} take for one event time. Otherwise give one row per subject, with the first entry,
      the last time and status, and the covariates as they were at entry.`,
  );
}
