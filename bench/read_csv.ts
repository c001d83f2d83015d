/**
 * The CPU time of readTable on a clean, wide CSV file, beside that of polars' own reader, and how it grows with the
 * width. Run it with `deno run -A bench/read_csv.ts`.
 */
import process from "node:process";
import { pl, readTable } from "../mod.ts";
import { randomStream } from "../lib/numeric/random.ts";

const ROWS = 1000, WIDTHS = [500, 5000], REPEATS = 5;

/** An ID, a factor and numbers with five decimals, of which one in a hundred is missing. */
function cleanCsv(width: number): string {
  const random = randomStream(1, "csv"), number = () => random.uniform() < 0.01 ? "NA" : random.normal().toFixed(5);
  const line = (cell: (column: number) => string): string => Array.from({ length: width }, (_, j) => cell(j)).join();
  const row = (i: number): string => line((j) => j === 0 ? `p${i}` : j === 1 ? ["drug", "placebo"][i % 2] : number());
  return [line((j) => `x${j}`), ...Array.from({ length: ROWS }, (_, i) => row(i)), ""].join("\n");
}

async function cpuSeconds(run: () => unknown): Promise<number> {
  const before = process.cpuUsage();
  await run();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

const path = await Deno.makeTempFile({ suffix: ".csv" }), results = [];
for (const width of WIDTHS) {
  await Deno.writeTextFile(path, cleanCsv(width));
  const ours = [], theirs = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    ours.push(await cpuSeconds(() => readTable(path)));
    theirs.push(await cpuSeconds(() => pl.readCSV(path, { nullValues: "NA" })));
  }
  results.push({ width, readTable: median(ours), polars: median(theirs), ratio: median(ours) / median(theirs) });
}
await Deno.remove(path);
console.table(results);
console.log(
  `${WIDTHS[1] / WIDTHS[0]} times the width takes ${
    (results[1].readTable / results[0].readTable).toFixed(1)
  } times as long.`,
);
