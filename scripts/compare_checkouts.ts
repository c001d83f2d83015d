/**
 * Shows whether a change of the code changed any result: runs the standard analyses with two checkouts, lists each
 * column of numbers that differs, and fails if one differs by more than rounding.
 *
 *     deno run -A scripts/compare_checkouts.ts BEFORE AFTER [fits] [selections] [scans] [reports]
 */
import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import type { Numbers } from "./standard_analyses.ts";

/** Of a number's size, or of 1 if it is smaller. */
const ROUNDING = 1e-6;

const [before, after, ...wanted] = Deno.args;
if (after === undefined) throw new Error("Give the folders of two checkouts.");

function numbersOf(folder: string): Numbers {
  const checkout = resolve(folder);
  const script = join(import.meta.dirname!, "standard_analyses.ts");
  const command = ["run", "-A", "--config", join(checkout, "deno.json"), script, checkout, ...wanted];
  return JSON.parse(execFileSync(Deno.execPath(), command, { encoding: "utf8", maxBuffer: 2 ** 28, stdio: "pipe" }));
}

/** Null stands for a number that is not finite. */
function largestDifference(first: (number | null)[], second: (number | null)[] = []): number {
  if (first.length !== second.length) return Infinity;
  const differences = first.map((own, i) => {
    const other = second[i];
    if (own === other) return 0;
    return own === null || other === null ? Infinity : Math.abs(own - other) / Math.max(Math.abs(own), 1);
  });
  return differences.reduce((a, b) => Math.max(a, b), 0);
}

const [old, fresh] = [before, after].map(numbersOf);
const columns = Object.entries(old).flatMap(([analysis, own]) =>
  Object.entries(own).map(([column, values]) => ({
    name: `${analysis}, ${column}`,
    count: values.length,
    difference: largestDifference(values, fresh[analysis][column]),
  }))
);
for (const { name, difference } of columns.filter(({ difference }) => difference > 0)) {
  console.log(`${name}: ${Number.isFinite(difference) ? difference.toExponential(1) : "other rows or gaps"}`);
}
const countOf = (some: typeof columns) => some.reduce((sum, { count }) => sum + count, 0);
const same = columns.filter(({ difference }) => difference === 0);
const changed = columns.filter(({ difference }) => difference > ROUNDING);
console.log(
  `${Object.keys(old).length} results, ${countOf(columns)} numbers. Of ${columns.length} columns, ` +
    `${same.length} are identical and ${changed.length} differ by more than ${ROUNDING}.`,
);
if (changed.length > 0) Deno.exitCode = 1;
