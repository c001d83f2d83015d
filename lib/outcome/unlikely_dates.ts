/** Dates that cannot be meant as they stand: placeholders for "unknown", and years put in the wrong century. */
import { MILLISECONDS_PER_DAY } from "../columns/dates.ts";
import { rowsWhere } from "../columns/factors.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { argument, labelled, message, setting } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listedRows, shown } from "../options.ts";
import { type DateColumn, dateOf } from "./date_columns.ts";

const YEAR = 365.25;

/** The dates of a column seldom leave a gap of twenty years, and those of births hardly ever one of sixty. */
const WIDE_GAP = 20 * YEAR;
const LIFETIME_GAP = 60 * YEAR;

/** Databases fill an empty date with the first or last day of their calendar. */
const PLACEHOLDER_DAYS = /^(01-01|12-3[01]|09-09|11-11|10-14)$/;

/** Between these years lie all dates of follow-up but those of historical records. */
const [FIRST_YEAR, LAST_YEAR] = [1901, 2098];

function sortedDays(days: Float64Array): Float64Array {
  return Float64Array.from(new Set(days)).filter((day) => !Number.isNaN(day)).sort();
}

/** The dates that a wide gap parts from the middle one, each with its distance from the dates on this side of it. */
function outliers(sorted: Float64Array): { day: number; gap: number }[] {
  let first = (sorted.length - 1) >> 1;
  let last = first;
  while (sorted[first] - sorted[first - 1] <= WIDE_GAP) first--;
  while (sorted[last + 1] - sorted[last] <= WIDE_GAP) last++;
  return [
    ...Array.from(sorted.subarray(0, Math.max(first, 0)), (day) => ({ day, gap: sorted[first] - day })),
    ...Array.from(sorted.subarray(last + 1), (day) => ({ day, gap: day - sorted[last] })),
  ];
}

/** Refuses a date that can only be a placeholder, and warns of one that may be a placeholder or a slip. */
export function farDateWarnings({ name, labels, days }: DateColumn, what: string): Diagnostic[] {
  const sorted = sortedDays(days);
  const hasShape = (day: number) => PLACEHOLDER_DAYS.test(dateOf(day).toISOString().slice(5, 10));
  const isOutside = (day: number) => dateOf(day).getUTCFullYear() < FIRST_YEAR || isLate(day);
  const isLate = (day: number) => dateOf(day).getUTCFullYear() > LAST_YEAR;
  const far = outliers(sorted).filter(({ day, gap }) => hasShape(day) || gap > LIFETIME_GAP).map(({ day }) => day);
  // A placeholder may be the only date of its column.
  const sole = sorted.length === 1 && isLate(sorted[0]) ? [sorted[0]] : [];
  const placeholder = [...far, ...sole].find((day) => hasShape(day) && isOutside(day));
  if (placeholder === undefined && far.length === 0) return [];
  const rows = rowsWhere(days.length, (row) => days[row] === (placeholder ?? far[0]));
  const date = labels[rows[0]]!;
  if (placeholder !== undefined) {
    throw new InputError(
      message`${shown(name)} holds ${shown(date)} in ${listedRows(rows)}, which is a placeholder and no real date.
        Empty those cells, or read a text file or workbook with ${setting("missing", [date])}. If it stands for no
        event yet, also name the column with the last date of follow-up in ${argument(`${what}.lastSeen`)}.`,
    );
  }
  return [warning(
    "far-date",
    "serious",
    { column: name, date, rows: rows.length },
    message`${labelled(name)} holds ${shown(date)} in ${listedRows(rows)}, decades from its other dates. It was read as
      a real date. If it is a slip or stands for an unknown date, correct it.`,
  )];
}

export function hasShortYear(label: string | null): boolean {
  return label !== null && !/\d{4}/.test(label);
}

function centuryBefore(day: number): number {
  const date = dateOf(day);
  return date.setUTCFullYear(date.getUTCFullYear() - 100) / MILLISECONDS_PER_DAY;
}

/**
 * A birth on 02/08/59 reads as 2059, after all follow-up. Where an origin with a year of two digits does, the centuries
 * are divided at the widest gap among the origins, which keeps them closest together. So one slip moves no date.
 */
export function inRightCentury(
  origin: DateColumn,
  later: readonly DateColumn[],
): { origin: DateColumn; warnings: Diagnostic[] } {
  const { name, labels, days } = origin;
  const end = Math.max(...later.map((column) => column.days.reduce((most, day) => day > most ? day : most, -Infinity)));
  const unchanged = { origin, warnings: [] };
  if (!days.some((day, row) => day > end && hasShortYear(labels[row]))) return unchanged;
  const sorted = sortedDays(days.filter((_, row) => hasShortYear(labels[row])));
  const gapBefore = (i: number) => sorted[i] - (i === 0 ? centuryBefore(sorted.at(-1)!) : sorted[i - 1]);
  const widest = sorted.reduce((best, _, i) => gapBefore(i) > gapBefore(best) ? i : best, 0);
  const from = sorted[widest];
  // The dates already lie closest together, and some are possible: the others are slips.
  if (widest === 0 && from <= end) return unchanged;
  const moves = (row: number) => days[row] >= from && hasShortYear(labels[row]);
  const moved = days.map((day, row) => moves(row) ? centuryBefore(day) : day);
  const years = sortedDays(moved).map((day) => dateOf(day).getUTCFullYear());
  const [first, last] = [years[0], years.at(-1)!];
  const note = warning(
    "century-inferred",
    "note",
    { column: name, first, last },
    message`The years in ${labelled(name)} have two digits. They were read as ${first} to ${last}, since they must come
      before the other dates.`,
  );
  return { origin: { name, labels, days: moved }, warnings: [note] };
}
