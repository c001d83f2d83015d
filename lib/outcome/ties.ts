/** Times that differ only by rounding, as 60.7 − 59.7 and 53 − 52 do, are one time to the methods that count ties. */
import { ascending } from "../numeric/order.ts";
import type { Times } from "./times.ts";

/** Half the digits of a double: the difference of two ages or calendar years keeps more, and no clock gives as many. */
const ROUNDING = Math.sqrt(Number.EPSILON);

/** A time that is this close to one of eight digits was meant to be that. */
const LAST_DIGITS = 1e-12;

/** Copies of the outcomes, in which all times that agree but for rounding are equal. */
export function withTiesJoined(outcomes: readonly Times[]): Times[] {
  const columns = outcomes.flatMap(({ time, upper, entry }) => entry ? [time, upper, entry] : [time, upper]);
  const joined = replacements(columns.map((column) => column.filter((time) => time > 0)));
  if (joined.size === 0) return [...outcomes];
  const replaced = (column: Float64Array) => column.map((time) => joined.get(time) ?? time);
  return outcomes.map(({ time, upper, entry, ...rest }) => (
    { ...rest, time: replaced(time), upper: replaced(upper), ...entry && { entry: replaced(entry) } }
  ));
}

/** For each time that has near neighbours, the one value that stands for them all. */
function replacements(columns: readonly Float64Array[]): Map<number, number> {
  const pooled = new Float64Array(columns.reduce((sum, { length }) => sum + length, 0));
  let filled = 0;
  for (const column of columns) {
    pooled.set(column, filled);
    filled += column.length;
  }
  const all = ascending(pooled);
  const joined = new Map<number, number>();
  let first = 0;
  while (first < all.length) {
    const least = all[first];
    let end = first + 1;
    while (all[end] - least < ROUNDING * least) end++;
    if (all[end - 1] !== least) {
      const short = Number(least.toPrecision(8));
      const common = Math.abs(short - least) < LAST_DIGITS * least ? short : least;
      for (let i = first; i < end; i++) joined.set(all[i], common);
    }
    first = end;
  }
  return joined;
}
