/**
 * selectCovariates with default options beside two rivals, on the designs of selection_designs.ts, the paper's, and
 * those of unseen_designs.ts; or on those of real_designs.ts, whose files are in the folder of --real.
 *
 *     deno run -A bench/joint_selection.ts [DESIGN...] [--sets 30] [--first 5001] [--rivals FOLDER] [--real FOLDER]
 *
 * With --rivals, the Cox lasso and forward Cox selection run in R, and FOLDER keeps their results for the next run.
 */
import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { type JointOptions, type Outcome, selectCovariates, type Selection } from "../mod.ts";
import { range } from "../lib/numeric/dense.ts";
import { simulateDesign } from "../lib/study/paper_design.ts";
import { formatFixed, formatPercent } from "../lib/view/format.ts";
import { runR } from "./r.ts";
import { realDesigns } from "./real_designs.ts";
import { designs } from "./selection_designs.ts";
import { calibrationTable, markdownTable } from "./tables.ts";
import { median, timeOnce } from "./timing.ts";
import { type DataSet, unseenDesigns } from "./unseen_designs.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    sets: { type: "string" },
    first: { type: "string" },
    rivals: { type: "string" },
    real: { type: "string" },
  },
});

const OUTCOMES: Outcome[] = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const RIVALS = { lasso: "Cox lasso", forward_ebic: "forward Cox" };

const paper = (scenario: "A" | "B") => (seed: number): DataSet => ({
  data: simulateDesign({ n: 800, p: 100, scenario, covariates: "uniform", seed }),
  truth: [["x1", "x2"], ["x1", "x3"]],
});
type Design = (seed: number) => { data: DataSet["data"]; truth: string[][]; outcomes?: Outcome[] };
const DESIGNS: Record<string, Design> = values.real
  ? realDesigns(values.real)
  : { ...designs, A: paper("A"), B: paper("B"), ...unseenDesigns };

const mean = (values: readonly number[]) => values.reduce((a, b) => a + b, 0) / values.length;

/** In percent, over data sets and margins: true covariates found, selected ones that are false, and exact sets. */
function accuracy(results: { truth: string[][]; selected: string[][] }[]): string {
  const margins = results.flatMap(({ truth, selected }) =>
    truth.map((own, i) => {
      const hits = selected[i].filter((name) => own.includes(name)).length, misses = selected[i].length - hits;
      return [hits / own.length, misses / (selected[i].length || 1), Number(hits === own.length && misses === 0)];
    })
  );
  return [0, 1, 2].map((j) => formatFixed(100 * mean(margins.map((one) => one[j])), 1).replace("NA", "–")).join(" / ");
}

/** Each rival's two sets on one data set after another. */
async function rivalSets(folder: string, name: string, seeds: number[]): Promise<string[][][][]> {
  const path = `${folder}/${name}_${seeds[0]}_${seeds.length}.txt`;
  if (!existsSync(path)) {
    const files = seeds.map((seed) => {
      const { data } = DESIGNS[name](seed), columns = Object.values(data), file = `${folder}/${name}_${seed}.csv`;
      const rows = range(0, columns[0].length).map((row) => columns.map((column) => column[row]).join());
      Deno.writeTextFileSync(file, [Object.keys(data).join(), ...rows, ""].join("\n"));
      return file;
    });
    Deno.writeTextFileSync(path, await runR("rivals.R", ...files));
    for (const file of files) Deno.removeSync(file);
  }
  const lines = Deno.readTextFileSync(path).split("\n").map((line) => line.split(","));
  return Object.keys(RIVALS).map((rival) =>
    seeds.map((seed) =>
      lines.filter((line) => +line[1] === seed && line[2] === rival).map((line) => line[5].split(" ").filter(Boolean))
    )
  );
}

/** In `linkage`, ten consecutive variants make a block. */
const blockOf = (name: string) => Math.floor((Number(name.slice(1)) - 1) / 10);

function linkageLine(results: { truth: string[][]; selection: Selection<JointOptions> }[]): string {
  const blocks = results.flatMap(({ truth, selection }) =>
    truth.flatMap((own, i) =>
      own.map((name) => Number(selection.selected[i].some((lead) => blockOf(lead) === blockOf(name))))
    )
  );
  const sets = results.flatMap(({ truth, selection }) =>
    [...Map.groupBy(selection.credibleSets().toRecords(), ({ margin, set }) => `${margin} ${set}`).values()].map((
      rows,
    ) => ({
      size: rows.length,
      covers: rows.some(({ margin, covariate }) => truth[Number(margin) - 1].includes(String(covariate))),
    }))
  );
  return `linkage: ${formatPercent(mean(blocks), 1)} of blocks found; ${sets.length} credible sets of 95% cover ` +
    `${formatPercent(mean(sets.map(({ covers }) => Number(covers))), 1)}, with ` +
    `${formatFixed(mean(sets.map(({ size }) => size)), 2)} variants on average.`;
}

const first = Number(values.first ?? 5001);
const seeds = range(first, first + Number(values.sets ?? 30));
const rows = [];
const lines = [];
const claims = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(DESIGNS)) {
  const results = [];
  const claimsBefore = claims.length;
  for (const seed of seeds) {
    const { data, truth, outcomes = OUTCOMES } = DESIGNS[name](seed);
    let selection!: Selection<JointOptions>;
    const options = { outcomes, nonlinear: name === "nonlinear", onProgress: () => {} };
    const { cpu } = await timeOnce(async () => selection = await selectCovariates(data, options));
    results.push({ truth, selection, selected: selection.selected, cpu });
    for (const { margin, covariate, probability } of selection.inclusion().toRecords()) {
      claims.push({ probability: Number(probability), isTrue: truth[Number(margin) - 1].includes(String(covariate)) });
    }
  }
  const truths = results.map(({ truth }) => truth),
    rivals = values.rivals ? await rivalSets(values.rivals, name, seeds) : [];
  const bothExact = results.map(({ truth, selected }) =>
    Number(truth.every((own, i) => `${own.toSorted()}` === `${selected[i].toSorted()}`))
  );
  const picks = results.flatMap(({ truth, selected }) =>
    selected.flatMap((own, i) => own.map((covariate) => Number(!truth[i].includes(covariate))))
  );
  const confident = claims.slice(claimsBefore).filter(({ probability }) => probability > 0.9);
  rows.push([
    name,
    accuracy(results),
    ...rivals.map((sets) => accuracy(sets.map((selected, i) => ({ truth: truths[i], selected })))),
    formatPercent(mean(bothExact)),
    formatPercent(mean(picks), 1),
    `${confident.filter(({ isTrue }) => isTrue).length} of ${confident.length}`,
    formatFixed(median(results.map(({ cpu }) => cpu)) / 1000, 2),
  ]);
  console.error(rows.at(-1)!.join("   "));
  if (name === "linkage") lines.push(linkageLine(results));
}
const headings = [
  "design",
  "selectCovariates",
  ...values.rivals ? Object.values(RIVALS) : [],
  "both exact",
  "false, pooled",
  "over 0.9, true",
  "CPU s",
];
console.log(`Found / false / exact, in percent; seeds ${first} to ${seeds.at(-1)}.\n`);
console.log([markdownTable(headings, rows), ...lines, calibrationTable(claims)].join("\n\n"));
