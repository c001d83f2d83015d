/** Dates as people and programs spell them. */

/** The order of year, month and day in a date written in numbers alone. */
export type DateOrder = "dmy" | "mdy" | "ymd";

export const DATE_ORDERS: readonly DateOrder[] = ["dmy", "mdy", "ymd"];

/** What a text can mean, in days since 1970: one date, or one for each order under which it is a date. */
export type DateReadings = number | Partial<Record<DateOrder, number>>;

export const MILLISECONDS_PER_DAY = 86_400_000;

/** The languages whose month names are known. No name or abbreviation means different months in two of them. */
const LANGUAGES = ["en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb"];

let months: Map<string, number> | undefined;

const plainWord = (word: string): string => word.normalize("NFD").replace(/[\p{M}.]/gu, "").toLowerCase();

function monthOf(word: string): number | undefined {
  months ??= new Map(LANGUAGES.flatMap((language) =>
    (["long", "short"] as const).flatMap((month) => {
      const format = new Intl.DateTimeFormat(language, { month, timeZone: "UTC" });
      return Array.from({ length: 12 }, (_, i) => [plainWord(format.format(Date.UTC(2000, i))), i + 1] as const);
    })
  ));
  return months.get(plainWord(word));
}

/** A year of two digits lies between 1969 and 2068, as POSIX has it. */
function daysOf(yearText: string, month: number, dayText: string): number | undefined {
  if (!/^(\d\d){1,2}$/.test(yearText) || dayText.length > 2) return undefined;
  const given = Number(yearText), year = yearText.length === 4 ? given : given + (given < 69 ? 2000 : 1900);
  const date = new Date(Date.UTC(year, month - 1, Number(dayText)));
  const exists = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1;
  return exists ? date.getTime() / MILLISECONDS_PER_DAY : undefined;
}

const CLOCK =
  /(?:T|,? |:)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)? ?(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?$/i;

/** The share of a day that a clock shows, in UTC if it names its offset. */
function dayShare([, hours, minutes, seconds = "0", half, offset = "0", offsetMinutes = "0"]: string[]): number {
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59) return NaN;
  const hour = half ? Number(hours) % 12 + (/^p/i.test(half) ? 12 : 0) : Number(hours);
  const ahead = Number(offset) + (offset.startsWith("-") ? -1 : 1) * Number(offsetMinutes) / 60;
  return (hour - ahead + Number(minutes) / 60 + Number(seconds.replace(",", ".")) / 3600) / 24;
}

/** Reads 2020-02-29, 29.2.20, 2/29/2020, 29FEB2020, Feb 29, 2020 and the like, with or without a time of day. */
export function readDate(given: string): DateReadings | undefined {
  if (given.length > 60) return undefined;
  const text = given.normalize("NFKC").trim().replace(/\s+/g, " ").replace(/[‐-―−]/g, "-");
  const clock = CLOCK.exec(text);
  const share = clock ? dayShare(clock) : 0, readings = readDay(text.slice(0, clock?.index));
  if (readings === undefined || Number.isNaN(share)) return undefined;
  if (typeof readings === "number") return readings + share;
  return Object.fromEntries(Object.entries(readings).map(([order, days]) => [order, days + share]));
}

function readDay(text: string): DateReadings | undefined {
  const yearFirst = /^(\d{4})(?:[-/.年] ?)(\d{1,2})(?:[-/.月] ?)(\d{1,2})[.日]?$/.exec(text) ??
    /^((?:19|20)\d\d)(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return daysOf(yearFirst[1], Number(yearFirst[2]), yearFirst[3]);

  const [, a, , b, c] = /^(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d\d|\d{4})\.?$/.exec(text) ?? [];
  if (a !== undefined) {
    const all = { dmy: daysOf(c, Number(b), a), mdy: daysOf(c, Number(a), b), ymd: daysOf(a, Number(b), c) };
    const possible = Object.entries(all).filter(([, days]) => days !== undefined);
    return possible.length > 0 ? Object.fromEntries(possible) : undefined;
  }

  const parts = text.replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)(st|nd|rd|th)\b| (de|of)(?= )/gi, "");
  const words = parts.match(/\p{L}+/gu) ?? [], numbers = parts.match(/\d+/g) ?? [];
  if (words.length !== 1 || numbers.length !== 2 || /[^\p{L}\d ,./-]/u.test(parts)) return undefined;
  const [day, year] = numbers[0].length === 4 ? numbers.reverse() : numbers;
  const month = /^(\d\d){1,2}$/.test(year) ? monthOf(words[0]) : undefined;
  return month && daysOf(year, month, day);
}

/** Whether the levels of a factor are dates, but for a few marks such as "unknown". Eight digits may be any number. */
export function areDates(levels: readonly string[]): boolean {
  const sample = levels.slice(0, 100);
  return sample.filter((level) => !/^\d+$/.test(level) && readDate(level) !== undefined).length > 0.75 * sample.length;
}

/** A moment as readers write it: `2020-02-29`, or with its `clock` `2020-02-29T12:00:00Z`. Null for an infinite one. */
export function isoDate(milliseconds: number, clock: boolean): string | null {
  const text = new Date(Math.round(milliseconds)).toJSON() as string | null;
  return text && (clock ? text.replace(".000Z", "Z") : text.split("T")[0]);
}
