/**
 * selectCovariates on snpStats' for.exercise: 1,000 subjects and 28,501 variants with the linkage of real haplotypes.
 * Each data set plants four causal variants per margin, two of them shared, with a Cox z of about 7.
 *
 *     deno run -A bench/real_linkage.ts [DATA SETS]
 */
import { readTable, selectCovariates } from "../mod.ts";
import { toTable } from "../lib/io/columns.ts";
import { openSource } from "../lib/io/sources.ts";
import { dot, moments, range } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";
import { formatFixed, formatPercent } from "../lib/view/format.ts";
import { runR } from "./r.ts";
import { outcomesFor } from "./unseen_designs.ts";

/** Per standard deviation. With about 650 events, its standard error is 0.04. */
const EFFECT = 0.28;
/** A lead variant finds a locus if it holds at least this share of the causal variant's variance. */
const SAME_LOCUS = 0.5;

const folder = Deno.makeTempDirSync(), covariates = { plink: `${folder}/genotypes`, id: "id" };
await runR("for_exercise.R", covariates.plink);
const subjects = await readTable(`${covariates.plink}.csv`), table = toTable(subjects);
const source = await openSource(covariates, table);

async function standardised(index: number): Promise<{ values: Float64Array; sd: number }> {
  const values = new Float64Array(table.rows);
  await source.read([index], values);
  const { mean, sd } = moments(values);
  return { values: values.map((value) => (value - mean) / sd || 0), sd };
}

const counts = { loci: 0, found: 0, leads: 0, stray: 0, sets: 0, covering: 0, members: 0 };
for (const seed of range(1001, 1001 + Number(Deno.args[0] ?? 100))) {
  const random = randomStream(seed, "real linkage"), causal: { name: string; values: Float64Array }[] = [];
  // One from each sixth of the chromosome, with a minor allele frequency of about 5% or more.
  while (causal.length < 6) {
    const index = Math.floor((causal.length + random.uniform()) / 6 * source.names.length);
    const { values, sd } = await standardised(index);
    if (sd > 0.3) causal.push({ name: source.names[index], values });
  }
  const planted = [[1, 2, 3, 4], [3, 4, 5, 6]];
  const [first, second] = planted.map((own) => Object.fromEntries(own.map((j) => [j, j % 2 ? EFFECT : -EFFECT])));
  const outcomes = outcomesFor(range(0, table.rows).map((row) => causal.map(({ values }) => values[row])), {
    effects: [first, second],
    copula: "C0",
    tau: 0.4,
    links: ["PH", "PH"],
    time: (baseline) => Math.exp(baseline / 1.3),
    censoring: (random) => 2.7 * random.uniform(),
  }, random);
  const selection = await selectCovariates({ ...subjects.toObject(), ...outcomes }, {
    outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
    covariates,
    onProgress: () => {},
  });
  const rows = selection.credibleSets().toRecords();
  for (const [margin, own] of planted.entries()) {
    const truth = own.map((j) => causal[j - 1]), leads: Float64Array[] = [];
    for (const name of selection.selected[margin]) leads.push((await standardised(source.names.indexOf(name))).values);
    const tags = (a: Float64Array, b: Float64Array) => dot(a, b) ** 2 / dot(a, a) / dot(b, b) >= SAME_LOCUS;
    const sets = [...Map.groupBy(rows.filter((row) => row.margin === margin + 1), ({ set }) => set).values()];
    counts.loci += truth.length;
    counts.found += truth.filter(({ values }) => leads.some((lead) => tags(lead, values))).length;
    counts.leads += leads.length;
    counts.stray += leads.filter((lead) => !truth.some(({ values }) => tags(lead, values))).length;
    counts.sets += sets.length;
    counts.covering += sets.filter((set) =>
      set.some(({ covariate }) => truth.some(({ name }) => name === covariate))
    ).length;
    counts.members += sets.flat().length;
  }
}
Deno.removeSync(folder, { recursive: true });
console.log(
  `${formatPercent(counts.found / counts.loci, 1)} of ${counts.loci} loci found; ` +
    `${formatPercent(counts.stray / counts.leads, 1)} of the selected variants tag none; 95% credible sets cover ` +
    `${formatPercent(counts.covering / counts.sets, 1)}, with ${
      formatFixed(counts.members / counts.sets, 1)
    } variants on average.`,
);
