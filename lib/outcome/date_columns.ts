/** The dates in an outcome's columns, as days. What only all the dates together can tell is settled here. */
import { type DateOrder, type DateReadings, MILLISECONDS_PER_DAY, readDate } from "../columns/dates.ts";
import { labelsOf, parseNumber, rowsWhere } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { argument, message, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listed, listedRows, shown } from "../options.ts";

export interface DateColumn {
  name: string;
  /** The cells as they are spelt. */
  labels: (string | null)[];
  /** Since 1970; NaN where missing. */
  days: Float64Array;
}

interface Spellings {
  name: string;
  labels: (string | null)[];
  readings: Map<string | null, DateReadings>;
  /** The orders under which every cell is a date; undefined if no cell depends on the order. */
  orders?: DateOrder[];
}

export function dateOf(days: number): Date {
  return new Date(days * MILLISECONDS_PER_DAY);
}

/** A column that does not tell its order takes the one that the other columns tell. */
export function readDates(
  table: Table,
  names: readonly string[],
  given: DateOrder | undefined,
  what: string,
): DateColumn[] {
  const spelt = names.map((name) => spellingsOf(table, name, given, what));
  checkNotSwapped(spelt);
  const told = new Set(spelt.flatMap(({ orders }) => orders?.length === 1 ? orders : []));
  // A day on the calendar is in no time zone, so beside one each moment counts as its own clock shows it.
  const byOwnClock = spelt.some(holdsWholeDays);
  return spelt.map(({ name, labels, readings, orders }) => {
    const [order] = orders?.length === 1 ? orders : told.size === 1 ? told : [];
    const dayOf = (label: string | null): number | undefined => {
      const reading = readings.get(label)!;
      if (typeof reading === "number") return reading;
      return order ? reading[order] : reading.dmy === reading.mdy ? reading.dmy : undefined;
    };
    const unclear = labels.findIndex((label) => dayOf(label) === undefined);
    if (unclear >= 0) {
      throw new InputError(
        message`The dates in ${shown(name)}, such as ${shown(labels[unclear])} in ${listedRows([unclear])}, may have
          the day or the month first. Set ${argument(`${what}.dateOrder`)} to "dmy" or "mdy".`,
      );
    }
    const days = Float64Array.from(labels, (label) => dayOf(label)!);
    return { name, labels, days: byOwnClock ? days.map((day, row) => onOwnClock(day, labels[row])) : days };
  });
}

function spellingsOf(table: Table, name: string, given: DateOrder | undefined, what: string): Spellings {
  const column = table.column(name);
  const labels = labelsOf(column);
  const readings: Spellings["readings"] = new Map();
  const refuse = (label: string | null, problem: Text): never => {
    const rows = rowsWhere(labels.length, (row) => labels[row] === label);
    throw new InputError(message`${shown(name)} holds ${shown(label)} in ${listedRows(rows)}, which ${problem}`);
  };
  const noDate = column.kind === "numeric"
    ? message`is a number, but with ${argument(`${what}.origin`)} it must be a date. Format the column as dates, or
      subtract the origin yourself and leave the option out.`
    : "is not a date. Write it as in 2020-02-29, or mark it as missing.";
  let orders: DateOrder[] | undefined;
  for (const label of new Set(labels)) {
    const isMissing = label === null || Number.isNaN(parseNumber(label)) || /^(#?n\/a|null|NaT)$/i.test(label);
    const reading = isMissing ? NaN : readDate(label) ?? refuse(label, noDate);
    readings.set(label, reading);
    if (typeof reading === "number") continue;
    // A year of two digits comes first so seldom that it must be asked for.
    const before: DateOrder[] = orders ?? (given ? [given] : ["dmy", "mdy"]);
    orders = before.filter((order) => order in reading);
    if (orders.length > 0) continue;
    refuse(
      label,
      message`is not a date in the order ${listed(before)}${given ? "" : " that the rows above allow"}. Write all dates
        in one order, and name it in ${argument(`${what}.dateOrder`)}.`,
    );
  }
  return { name, labels, readings, orders };
}

/** The day without the offset from UTC that its label ends with, if any. */
function onOwnClock(day: number, label: string | null): number {
  const [, sign, hours, minutes = "0"] = /:\d\d(?:[.,]\d+)? ?(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?$/.exec(label ?? "") ??
    [];
  if (sign === undefined) return day;
  const ahead = (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes));
  return Math.round(day * MILLISECONDS_PER_DAY + ahead * 60_000) / MILLISECONDS_PER_DAY;
}

/** Whether the column has dates, and each is without a time of day or at its own midnight. */
function holdsWholeDays({ readings }: Spellings): boolean {
  const days = [...readings].map(([label, reading]) =>
    onOwnClock(typeof reading === "number" ? reading : Object.values(reading)[0], label)
  ).filter((day) => !Number.isNaN(day));
  return days.length > 0 && days.every(Number.isInteger);
}

/** The share of the year's days that are among the first twelve of their month. */
const EARLY_DAYS = 144 / 365.25;

/** Dates from two sources, each with its own spelling, may be so divided by chance in one table of this many. */
const SWAP_CHANCE = 1e-3;

/**
 * A spreadsheet that expects the month first makes a date of 03/04/2020, the wrong one, and leaves 13/04/2020 as text.
 * The sign of it is that the real dates all have a day up to 12, and the texts all have a later one.
 */
function checkNotSwapped(columns: readonly Spellings[]): void {
  const distinct = [...new Map(columns.flatMap(({ readings }) => [...readings]))];
  const real = distinct.filter(([label]) => /^\d{4}-\d\d-\d\d/.test(label ?? ""));
  const days = real.map(([, reading]) => dateOf(reading as number).getUTCDate());
  const texts = distinct.flatMap(([label, reading]) => typeof reading === "number" ? [] : { label, ...reading });
  if (texts.length === 0 || new Set(days).size < 2 || days.some((day) => day > 12)) return;
  const dayFirst = texts.every(({ mdy }) => mdy === undefined);
  if (!dayFirst && !texts.every(({ dmy }) => dmy === undefined)) return;
  if (EARLY_DAYS ** real.length * (1 - EARLY_DAYS) ** texts.length > SWAP_CHANCE) return;
  const names = columns.filter(({ readings }) => real.some(([label]) => readings.has(label))).map(({ name }) => name);
  const [first, second] = dayFirst ? ["MONTH", "DAY"] : ["DAY", "MONTH"];
  throw new InputError(
    `Day and month look swapped in ${listed(names)}. Every real date, such as ${shown(real[0][0])}, has a day up to ` +
      `12, and every later day is text, such as ${shown(texts[0].label)}. A spreadsheet does that to dates that are ` +
      "not in the order it expects. Use the file as it was before the spreadsheet opened it. Or restore each column " +
      `of dates with the formula =IF(ISNUMBER(A2),${first}(A2)&"/"&${second}(A2)&"/"&YEAR(A2),A2)`,
  );
}
