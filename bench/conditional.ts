/**
 * Conditional selection beside the marginal method and a Cox lasso, and the false-selection bound beside what is seen.
 * Arguments: the number of data sets per setting (default 100), a pattern for the settings to run, and the methods
 * (default conditional,marginal,lasso).
 */
import { brbvs, type Selection, type SelectionOptions } from "../mod.ts";
import { simulateDesign } from "../lib/study/paper_design.ts";
import { frameOf } from "../lib/io/frame.ts";
import { toCsv } from "../lib/io/write.ts";
import {
  atVisits,
  autoregressive,
  type Columns,
  hiddenCovariate,
  INTERVAL_OUTCOMES,
  MODEL,
  pureNoise,
} from "./designs.ts";
import { runR } from "./r.ts";
import { markdownTable, meanCell, shareCell } from "./tables.ts";

interface Setting {
  name: string;
  data(seed: number): Columns;
  /** By equation; the dependence is searched where its set is given. */
  truth: string[][];
  options?: Partial<SelectionOptions>;
  lasso?: boolean;
  /** The number of leading covariates that are related to the times at all; the bound concerns the others. */
  related?: number;
}

const paper = (scenario: "A" | "B", p: number, covariates: "uniform" | "gaussian" = "uniform") => (seed: number) =>
  simulateDesign({ n: 800, p, scenario, covariates, seed });
const PAPER = [["x1", "x2"], ["x1", "x3"]];

const SETTINGS: Setting[] = [
  { name: "A, p 100", data: paper("A", 100), truth: [...PAPER, []], related: 3 },
  { name: "B, p 100", data: paper("B", 100), truth: [...PAPER, ["x1", "x2", "x3"]], related: 3 },
  { name: "B, normal covariates", data: paper("B", 100, "gaussian"), truth: [...PAPER, ["x1", "x2", "x3"]] },
  { name: "A, p 1,000", data: paper("A", 1000), truth: PAPER, related: 3 },
  { name: "B, p 1,000", data: paper("B", 1000), truth: PAPER, related: 3 },
  {
    name: "hidden covariate",
    data: (seed) => hiddenCovariate(800, 100, seed),
    truth: [["x1", "x2"], ["x1", "x2"]],
    lasso: true,
  },
  { name: "pure noise", data: (seed) => pureNoise(800, 100, seed), truth: [[], []], related: 0 },
  {
    name: "autoregressive",
    data: (seed) => autoregressive(800, 100, seed),
    truth: [["x1", "x4"], ["x1", "x8"]],
    lasso: true,
  },
  {
    name: "A, interval-censored",
    data: (seed) => atVisits(paper("A", 100)(seed), seed),
    truth: PAPER,
    options: { outcomes: INTERVAL_OUTCOMES },
  },
  { name: "A, wrong copula (Gumbel)", data: paper("A", 100), truth: PAPER, options: { copula: "G0" }, lasso: true },
];

type Method = "conditional" | "marginal" | "lasso";

const EXPECTED_FALSE = 0.5;
/** The method was developed on lower seeds. */
const FIRST_SEED = 1001;

async function lasso(data: Columns): Promise<string[][]> {
  const path = await Deno.makeTempFile({ suffix: ".csv" });
  await Deno.writeTextFile(path, toCsv(frameOf(data)));
  const lines = (await runR("lasso.R", path).finally(() => Deno.remove(path))).split("\n");
  return lines.map((line) => line.trim().split(" ").slice(1));
}

/** The share of exact sets, and the mean numbers of false positives and negatives. */
function accuracy(sets: string[][], truth: string[]): string[] {
  const extra = sets.map((set) => set.filter((name) => !truth.includes(name)).length);
  const missed = sets.map((set) => truth.filter((name) => !set.includes(name)).length);
  return [shareCell(extra.map((count, i) => count + missed[i] === 0)), meanCell(extra), meanCell(missed)];
}

/** A set with no bound counts as its size, so that it cannot make the mean infinite. */
const finiteBounds = (selection: Selection): number[] =>
  selection.falseSelectionBound().map((bound, i) => Number.isFinite(bound) ? bound : selection.selected[i].length);

const [dataSets = "100", pattern = "", wanted = "conditional,marginal,lasso"] = Deno.args;
const margins: string[][] = [], dependence: string[][] = [], bounds: string[][] = [];

for (const { name, data, truth, options, related, ...setting } of SETTINGS.filter(({ name }) => name.match(pattern))) {
  for (const method of wanted.split(",") as Method[]) {
    if (method === "lasso" && !setting.lasso) continue;
    const selections: Selection[] = [], sets: string[][][] = [];
    for (let seed = FIRST_SEED; sets.length < Number(dataSets); seed++) {
      if (method === "lasso") sets.push(await lasso(data(seed)));
      else {
        const dependence = method === "conditional" && truth.length > 2;
        selections.push(await brbvs(data(seed), { ...MODEL, ...options, method, dependence, seed, workers: 1 }));
        sets.push(selections.at(-1)!.selected);
      }
    }
    margins.push([name, method, ...[0, 1].flatMap((i) => accuracy(sets.map((own) => own[i]), truth[i]))]);
    if (method === "conditional" && truth.length > 2) {
      dependence.push([name, ...accuracy(selections.map((own) => own.dependence), truth[2])]);
    }
    if (method !== "marginal" || related === undefined) continue;
    const noise = (set: string[]) => set.filter((name) => Number(name.slice(1)) > related).length;
    bounds.push([
      name,
      meanCell(selections.flatMap((own) => own.stableSets(EXPECTED_FALSE).map(noise))),
      meanCell(sets.flat().map(noise)),
      meanCell(selections.flatMap(finiteBounds)),
    ]);
  }
}

const measures = (suffix: string) => ["exact", "false +", "false −"].map((measure) => `${measure}${suffix}`);
console.log(markdownTable(["setting", "method", ...measures(" 1"), ...measures(" 2")], margins, 2), "\n");
console.log(markdownTable(["dependence", ...measures("")], dependence), "\n");
console.log(
  markdownTable(["noise selected", `stableSets(${EXPECTED_FALSE})`, "marginal set", "its reported bound"], bounds),
);
