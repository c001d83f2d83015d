/**
 * selectCovariates over the transitions of an illness-death model, beside forward Cox selection for each transition.
 *
 *     deno run -A bench/transition_selection.ts [DESIGN...] [--sets 40] [--first 5001] [--rivals] [--real FOLDER]
 *
 * --rivals needs R. The designs whose names start with "null" need the files of real_designs.ts in the folder of --real.
 */
import { parseArgs } from "node:util";
import { selectCovariates } from "../mod.ts";
import { range } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";
import { averageOf } from "../lib/study/average.ts";
import { formatFixed, formatPercent } from "../lib/view/format.ts";
import { runR } from "./r.ts";
import { realDesigns } from "./real_designs.ts";
import { calibrationTable, type Claim, markdownTable } from "./tables.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    sets: { type: "string", default: "40" },
    first: { type: "string", default: "5001" },
    rivals: { type: "boolean" },
    real: { type: "string" },
  },
});

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal: true }];
type Design = (seed: number) => { data: Record<string, number[]>; truth: string[][] };

/**
 * 400 subjects and 20 normal candidates. Each of x1 to x4 acts on a random set of transitions, with effects of 0.2 to
 * 0.5 and either sign. A frailty with the standard deviation `frailty` on the log scale multiplies all three hazards.
 */
const scattered = (rates: number[], frailty: number = 0): Design => (seed) => {
  const { uniform, normal } = randomStream(seed, "transitions", rates[1], frailty);
  const patterns = range(0, 4).map(() => 1 + Math.floor(7 * uniform()));
  const effect = () => Math.sign(uniform() - 0.5) * (0.2 + 0.3 * uniform());
  const effects = rates.map((_, k) => patterns.map((bits) => bits >> k & 1 ? effect() : 0));
  const rows = range(0, 400).map(() => {
    const x = range(0, 20).map(normal);
    const shared = frailty * normal();
    const [relapse, without, after] = effects.map((own, k) =>
      -Math.log(uniform()) / rates[k] / Math.exp(own.reduce((sum, b, j) => sum + b * x[j], shared))
    );
    const death = relapse < without ? relapse + after : without;
    const t2 = Math.min(death, 2 + 6 * uniform());
    return [Math.min(relapse, t2), Number(relapse < t2), t2, Number(death === t2), ...x];
  });
  const names = ["t1", "d1", "t2", "d2", ...range(1, 21).map((j) => `x${j}`)];
  return {
    data: Object.fromEntries(names.map((name, j) => [name, rows.map((row) => row[j])])),
    truth: effects.map((own) => own.flatMap((b, j) => b === 0 ? [] : `x${j + 1}`)),
  };
};

const real = (name: string, truth: string[][]): Design => (seed) => ({
  data: realDesigns(values.real)[name](seed).data,
  truth,
});
const ONE_EACH = [["x1", "x4"], ["x2", "x4"], ["x3", "x4"]];
const NULLS = values.real ? ["nullClinical", "nullArray", "nullStool"] : [];

const DESIGNS: Record<string, Design> = {
  markov: real("markov", ONE_EACH),
  clockReset: real("clockReset", ONE_EACH),
  weak: scattered([0.15, 0.07, 0.5]),
  rareDeath: scattered([0.15, 0.01, 0.5]),
  frailty: scattered([0.15, 0.07, 0.5], 0.7),
  ...Object.fromEntries(NULLS.map((name) => [name, real(name, [[], [], []])])),
};

async function forwardCox(sets: ReturnType<Design>[]): Promise<string[][][]> {
  const folder = await Deno.makeTempDir();
  const files = sets.map(({ data }, i) => {
    const columns = Object.values(data);
    const rows = columns[0].map((_, row) => columns.map((column) => column[row]).join());
    Deno.writeTextFileSync(`${folder}/${i}.csv`, [Object.keys(data).join(), ...rows, ""].join("\n"));
    return `${folder}/${i}.csv`;
  });
  const printed = await runR("transition_rivals.R", ...files).finally(() => Deno.remove(folder, { recursive: true }));
  return printed.split("\n").map((line) => line.slice(1, -1).split(",").map((set) => set.split(" ").filter(Boolean)));
}

/** For each transition, over all data sets: the true covariates found, and the selected ones that are false. */
function accuracy(truths: string[][][], selected: string[][][]): string[] {
  const isWrong = (set: number, k: number) => (name: string) => !truths[set][k].includes(name);
  const shares = range(0, 3).map((k) => {
    const found = truths.flatMap((truth, set) => truth[k].map((name) => selected[set][k].includes(name)));
    const wrong = selected.flatMap((own, set) => own[k].map(isWrong(set, k)));
    if (found.length === 0) return `${wrong.length} false`;
    return [found, wrong].map((each) => formatFixed(100 * averageOf(each).mean, 1)).join(" / ");
  });
  const anyWrong = selected.map((own, set) => own.some((names, k) => names.some(isWrong(set, k))));
  return [...shares, formatPercent(averageOf(anyWrong).mean)];
}

const seeds = range(0, Number(values.sets)).map((i) => Number(values.first) + i);
const rows = [];
const claims: Claim[] = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(DESIGNS)) {
  const sets = seeds.map(DESIGNS[name]);
  const truths = sets.map(({ truth }) => truth);
  const selected = [];
  for (const { data, truth } of sets) {
    const selection = await selectCovariates(data, { outcomes, model: "illnessDeath", onProgress: () => {} });
    selected.push(selection.selected);
    for (const { margin, covariate, probability } of selection.inclusion().toRecords()) {
      claims.push({ probability: Number(probability), isTrue: truth[Number(margin) - 1].includes(String(covariate)) });
    }
  }
  rows.push([name, "selectCovariates", ...accuracy(truths, selected)]);
  if (values.rivals) rows.push(["", "forward Cox", ...accuracy(truths, await forwardCox(sets))]);
  console.error(name);
}
console.log(`Found / false, in percent; seeds ${seeds[0]} to ${seeds.at(-1)}.\n`);
console.log(markdownTable(["design", "method", "relapse", "death without", "death after", "any false"], rows, 2));
console.log(`\n${calibrationTable(claims)}`);
