/** The times in an outcome's columns, which hold numbers, durations, or dates that count from an origin. */
import type { DateOrder } from "../columns/dates.ts";
import { asNumbers } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, labelled, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { checkChoice } from "../options.ts";
import { type DateColumn, dateOf, readDates } from "./date_columns.ts";
import { farDateWarnings, inRightCentury } from "./unlikely_dates.ts";

/** A year is the Julian year, as in R's survival, and a month is a twelfth of it. */
const DAYS_PER_UNIT = { hours: 1 / 24, days: 1, weeks: 7, months: 365.25 / 12, years: 365.25 };

type Unit = keyof typeof DAYS_PER_UNIT;

/** The part of an outcome's options that says how its times are counted. */
export interface TimeScale {
  /** A column of dates, such as that of diagnosis. The other times are then dates, counted from it. */
  readonly origin?: string;
  /**
   * The unit of the times, for charts and tables. Dates and durations are converted to it, and it must then be "hours",
   * "days" (the default for dates), "weeks", "months" or "years".
   */
  readonly unit?: string;
  /** The order in dates such as 01/02/2020, where the dates themselves do not tell it. */
  readonly dateOrder?: DateOrder;
}

/** The unit of an outcome's times, if it is known. */
export function unitOf({ unit, origin }: TimeScale): string | undefined {
  return unit ?? (origin === undefined ? undefined : "days");
}

/** If the times are dates, half a day in their unit: an event on the day of the origin is taken to come that late. */
export function halfDayOf(scale: TimeScale, what: string): number | undefined {
  return scale.origin === undefined ? undefined : 0.5 / daysPerUnit(unitOf(scale)!, what);
}

function daysPerUnit(unit: string, what: string): number {
  return DAYS_PER_UNIT[checkChoice(unit, Object.keys(DAYS_PER_UNIT) as Unit[], `${what}.unit`)];
}

/** The times in each named column, NaN where missing. */
export function readTimeColumns(
  table: Table,
  names: readonly string[],
  scale: TimeScale,
  what: string,
): { times: Map<string, Float64Array>; warnings: Diagnostic[] } {
  const { origin, unit, dateOrder } = scale;
  if (origin !== undefined) {
    const days = daysPerUnit(unitOf(scale)!, what);
    const [given, ...dates] = readDates(table, [origin, ...names], dateOrder, what);
    const { origin: start, warnings } = inRightCentury(given, dates);
    warnings.push(...[start, ...dates].flatMap((column) => farDateWarnings(column, what)));
    const byMonths = days >= DAYS_PER_UNIT.months && areMonths([start, ...dates]);
    const count = (column: DateColumn) => byMonths ? column.days.map(monthOf) : column.days;
    const perUnit = byMonths ? Math.round(days / DAYS_PER_UNIT.months) : days;
    const from = count(start);
    const since = (column: DateColumn) => count(column).map((date, row) => (date - from[row]) / perUnit);
    return { times: new Map(dates.map((column) => [column.name, since(column)])), warnings };
  }
  if (dateOrder !== undefined) {
    throw new InputError(
      message`${argument(`${what}.dateOrder`)} needs ${argument(`${what}.origin`)}, the date to count from.`,
    );
  }
  const warnings: Diagnostic[] = [];
  const times = new Map(names.map((name) => {
    const column = table.column(name);
    const values = asNumbers(
      column,
      name,
      message`Give the time since the start of follow-up as a number. For dates, set
        ${argument(`${what}.origin`)} to the column with the date on which follow-up began.`,
    );
    if (column.days === undefined) return [name, values];
    if (unit !== undefined) return [name, values.map((value) => value * column.days! / daysPerUnit(unit, what))];
    if (column.days <= 1 / 864e5) {
      warnings.push(
        warning(
          "duration-without-unit",
          "note",
          { column: name },
          message`${labelled(name)} is a duration in fractions of a second.`,
          advice`Set ${argument(`${what}.unit`)}, as in ${argument("unit", "days")}.`,
        ),
      );
    }
    return [name, values];
  }));
  return { times, warnings };
}

/** So many true dates fall on one day of the month with a chance of about one in a billion. */
const FEWEST_MONTHS = 7;

/** Whether the dates stand for months, as those of Stata's %tm and of registries do: all have one day of the month. */
function areMonths(columns: readonly DateColumn[]): boolean {
  const dates = [...new Set(columns.flatMap(({ days }) => [...days]))].filter((day) => !Number.isNaN(day));
  const sameDay = (day: number) => dateOf(day).getUTCDate() === dateOf(dates[0]).getUTCDate();
  return dates.length >= FEWEST_MONTHS && dates.every((day) => Number.isInteger(day) && sameDay(day));
}

function monthOf(day: number): number {
  const date = dateOf(day);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}
