/** The times in an outcome's columns, which hold numbers, durations, or dates that count from an origin. */
import { type DateOrder, type DateReadings, readDate } from "../columns/dates.ts";
import { asNumbers, labelsOf, parseNumber, rowsWhere } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, labelled, message, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { checkChoice, listed, listedRows, shown } from "../options.ts";

/** A year is the Julian year, as in R's survival, and a month is a twelfth of it. */
const DAYS_PER_UNIT = { hours: 1 / 24, days: 1, weeks: 7, months: 365.25 / 12, years: 365.25 };

type Unit = keyof typeof DAYS_PER_UNIT;

/** The part of an outcome's options that says how its times are counted. */
export interface TimeScale {
  /** A column of dates, such as that of diagnosis. `time`, `upper` and `entry` are then dates, counted from it. */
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
    const [start, ...dates] = readDates(table, [origin, ...names], dateOrder, what);
    const since = (i: number) => dates[i].map((date, row) => (date - start[row]) / days);
    return { times: new Map(names.map((name, i) => [name, since(i)])), warnings: [] };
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

interface DateColumn {
  name: string;
  labels: (string | null)[];
  readings: Map<string | null, DateReadings>;
  /** The orders under which every cell is a date; undefined if no cell depends on the order. */
  orders?: DateOrder[];
}

/** Days since 1970. A column that does not tell its order takes the one that the other columns tell. */
function readDates(table: Table, names: readonly string[], given: DateOrder | undefined, what: string): Float64Array[] {
  const columns = names.map((name) => dateColumn(table, name, given, what));
  const told = new Set(columns.flatMap(({ orders }) => orders?.length === 1 ? orders : []));
  return columns.map(({ name, labels, readings, orders }) => {
    const [order] = orders?.length === 1 ? orders : told.size === 1 ? told : [];
    const dayOf = (label: string | null): number | undefined => {
      const reading = readings.get(label)!;
      if (typeof reading === "number") return reading;
      return order ? reading[order] : reading.dmy === reading.mdy ? reading.dmy : undefined;
    };
    const unclear = labels.findIndex((label) => dayOf(label) === undefined);
    if (unclear < 0) return Float64Array.from(labels, (label) => dayOf(label)!);
    throw new InputError(
      message`The dates in ${shown(name)}, such as ${shown(labels[unclear])} in ${listedRows([unclear])}, may
        have the day or the month first. Set ${argument(`${what}.dateOrder`)} to "dmy" or "mdy".`,
    );
  });
}

function dateColumn(table: Table, name: string, given: DateOrder | undefined, what: string): DateColumn {
  const column = table.column(name), labels = labelsOf(column), readings: DateColumn["readings"] = new Map();
  const refuse = (label: string | null, problem: Text): never => {
    const rows = rowsWhere(labels.length, (row) => labels[row] === label);
    throw new InputError(message`${shown(name)} holds ${shown(label)} in ${listedRows(rows)}, which ${problem}`);
  };
  let orders: DateOrder[] | undefined;
  for (const label of new Set(labels)) {
    const isMissing = label === null || Number.isNaN(parseNumber(label)) || /^(#?n\/a|null|NaT)$/i.test(label);
    const reading = isMissing ? NaN : readDate(label) ?? refuse(
      label,
      column.kind === "numeric"
        ? message`is a number, but with ${argument(`${what}.origin`)} it must be a date. Format the column as dates,
          or subtract the origin yourself and leave the option out.`
        : "is not a date. Write it as in 2020-02-29, or mark it as missing.",
    );
    readings.set(label, reading);
    if (typeof reading === "number") continue;
    // A year of two digits comes first so seldom that it must be asked for.
    const before: DateOrder[] = orders ?? (given ? [given] : ["dmy", "mdy"]);
    orders = before.filter((order) => order in reading);
    if (orders.length > 0) continue;
    refuse(
      label,
      message`is not a date in the order ${listed(before)}${given ? "" : " that the rows above allow"}. Write all
        dates in one order, and name it in ${argument(`${what}.dateOrder`)}.`,
    );
  }
  return { name, labels, readings, orders };
}
