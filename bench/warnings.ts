/**
 * How often the marginal method gives each warning that comes from its checks on all rows, beside how often it leaves
 * a true covariate out of both sets. Argument: the number of data sets per design (default 100).
 */
import { brbvs, type Data, type SelectionOptions, simulate } from "../mod.ts";
import { MODEL, pureNoise } from "./designs.ts";
import { designs } from "./selection_designs.ts";
import { markdownTable } from "./tables.ts";

const DATA_SETS = Number(Deno.args[0] ?? 100), FIRST_SEED = 1001;
const WARNINGS = [/overwhelming evidence/, /"FIM" ranks/, /allows only/];

const paper = (scenario: "A" | "B") => (seed: number) => (
  { data: simulate({ n: 800, p: 100, scenario, seed }), truth: [["x1", "x2"], ["x1", "x3"]], options: MODEL }
);
const cases: Record<string, (seed: number) => { data: Data; truth: string[][]; options: object }> = {
  "scenario A": paper("A"),
  "scenario B": paper("B"),
  "pure noise": (seed) => ({ data: pureNoise(800, 100, seed), truth: [[], []], options: MODEL }),
  "clinical": designs.clinical,
};

const rows = [];
for (const [name, make] of Object.entries(cases)) {
  const counts = [0, 0, 0, 0];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + DATA_SETS; seed++) {
    const { data, truth, options } = make(seed);
    const { selected, warnings } = await brbvs(data, { ...options as SelectionOptions, seed, workers: 1 });
    counts[0] += Number(truth.flat().some((name) => !selected.flat().includes(name)));
    WARNINGS.forEach((pattern, i) => counts[i + 1] += Number(warnings.some((text) => pattern.test(text))));
  }
  rows.push([name, ...counts]);
}
console.log(markdownTable(["design", "left one out", "overwhelming evidence", "FIM against LR", "wrong sign"], rows));
