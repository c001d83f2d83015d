/** Signs that a covariate does not hold what its owner thinks. */
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, labelled, message, option, setting } from "../diagnostics/message.ts";
import { areDates } from "./dates.ts";
import { parseNumber, refuseDates, rowsWhere } from "./factors.ts";
import { listed, listedRows, shown } from "../options.ts";
import type { Column, FactorColumn, NumericColumn } from "./table.ts";

/**
 * Warnings about a covariate that is not named in `factors`; a column of many dates is refused. `origin` gives each
 * row's place in the user's table, if that is another.
 */
export function columnWarnings(name: string, column: Column, origin?: ArrayLike<number>): Diagnostic[] {
  if (column.kind === "numeric") return [...codeWarning(name, column.values, origin), ...labelWarning(name, column)];
  if (areDates(column.levels)) return dateWarning(name, column);
  const asText = numbersAsTextWarning(name, column);
  return asText.length > 0 ? asText : [...spellingWarning(name, column), ...markWarning(name, column)];
}

/** A few dates may be the batches of a laboratory. */
const MOST_BATCHES = 10;

function dateWarning(name: string, { levels }: FactorColumn): Diagnostic[] {
  if (levels.length > MOST_BATCHES) refuseDates(name);
  return [
    warning(
      "dates-as-levels",
      "serious",
      { column: name },
      message`${labelled(name)} holds dates, and each was fitted as a level. For a trend, give it as a number.`,
      advice`If the dates are batches, name the column in ${option("factors")}.`,
    ),
  ];
}

function labelWarning(name: string, { values, valueLabels = [], unknownCodes = [] }: NumericColumn): Diagnostic[] {
  const [code, label] = unknownCodes.find(([code]) => values.includes(code)) ?? [];
  if (label !== undefined) {
    return [
      warning(
        "missing-code-as-number",
        "serious",
        { column: name, code: code! },
        message`${labelled(name)} has the code ${code!} for ${shown(label)}, and that was used as a number. Mark it
          as missing.`,
      ),
    ];
  }
  // With two codes, a number and a factor give one model.
  if (valueLabels.length <= 2) return [];
  return [
    warning(
      "categories-as-numbers",
      "serious",
      { column: name },
      message`${labelled(name)} holds codes for ${listed(valueLabels, 3)}, and they were used as numbers.`,
      advice`If they are categories, read the file with ${setting("valueLabels", true)}, or name the column in
        ${option("factors")}.`,
    ),
  ];
}

/** A code for a missing value lies at least this many times the other values' range away from them. */
const CODE_DISTANCE = 3;

/** The least or the greatest value is all nines, as −99 and 9999 are, and far from the rest. */
function codeWarning(name: string, values: Float64Array, origin?: ArrayLike<number>): Diagnostic[] {
  return rangeOf(values, NaN).filter((extreme) => /^-?9+$/.test(`${extreme}`)).flatMap((code) => {
    const [least, most] = rangeOf(values, code);
    if (!(most > least && Math.max(least - code, code - most) > CODE_DISTANCE * (most - least))) return [];
    const rows = rowsWhere(values.length, (row) => values[row] === code).map((row) => origin?.[row] ?? row);
    return warning(
      "missing-code-as-number",
      "serious",
      { column: name, code },
      message`${labelled(name)} is ${code} in ${listedRows(rows)}, far from its other values, and that was used
        as a number. If it stands for a missing value, mark it as missing.`,
    );
  });
}

function rangeOf(values: Float64Array, without: number): [number, number] {
  let least = Infinity, most = -Infinity;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === without) continue;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

function spellingWarning(name: string, { levels }: FactorColumn): Diagnostic[] {
  const alike = [...Map.groupBy(levels, (level) => level.toLowerCase()).values()].filter(({ length }) => length > 1);
  if (alike.length === 0) return [];
  return [
    warning(
      "levels-differ-in-case",
      "serious",
      { column: name },
      message`${labelled(name)} has levels that differ only in case (${listed(alike.flat())}), and they were kept
        apart. If they mean the same, spell them alike.`,
      advice`If not, name the column in ${option("factors")}.`,
    ),
  ];
}

function markWarning(name: string, { levels }: FactorColumn): Diagnostic[] {
  const marks = levels.filter((level) => /^(#?N\/A|NA|NaN|NULL|\?)$/i.test(level));
  if (marks.length === 0) return [];
  return [
    warning(
      "missing-mark-as-level",
      "serious",
      { column: name, marks },
      message`${labelled(name)} holds ${listed(marks)}, which was used as a level. If it stands for a missing
        value, mark it as missing.`,
      advice`If not, name the column in ${option("factors")}.`,
    ),
  ];
}

/** The text looks like a measurement: it has many numbers, or a few and a mark such as "?". */
function numbersAsTextWarning(name: string, { levels, codes }: FactorColumn): Diagnostic[] {
  const isNumber = levels.map((level) => !Number.isNaN(parseNumber(level) ?? NaN));
  const words = levels.filter((_, code) => !isNumber[code]), numbers = levels.length - words.length;
  const rowsWith = (number: boolean) => codes.filter((code) => isNumber[code] === number).length;
  // Among a few numbers, "3+" or "4a" is one more grade.
  const hasMark = numbers >= 2 && words.some((word) => !/\d/.test(word)) && rowsWith(true) > rowsWith(false);
  if (!hasMark && numbers < Math.max(10, 2 * words.length)) return [];
  const remedy = words.length > 0 ? `, correcting ${listed(words, 3)} or marking it as missing` : "";
  return [
    warning(
      "numbers-as-text",
      "serious",
      { column: name, levels: levels.length },
      message`${labelled(name)} holds numbers as text, so it was fitted as a factor with ${levels.length} levels.
        If it is a measurement, make the column numeric${remedy}.`,
      advice`If not, name it in ${option("factors")}.`,
    ),
  ];
}
