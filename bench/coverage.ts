/**
 * How often 95% intervals hold the truth, and how often tests at the 5% level reject.
 * Usage: deno run -A bench/coverage.ts [data sets] [part ...]. bench/study_designs.ts covers entry, strata and sampling.
 */
import { randomStream } from "../lib/numeric/random.ts";
import { averageOf } from "../lib/study/average.ts";
import { formatPercent } from "../lib/view/format.ts";
import * as designs from "./coverage_designs.ts";
import { markdownTable } from "./tables.ts";

const PARTS: Record<string, Record<string, designs.Design>> = {
  censoring: { "covered": designs.allCensorings },
  baselines: designs.BASELINES,
  terminal: { "covered": designs.relapseAndDeath },
  terms: designs.TERMS,
  smooths: designs.SMOOTH_TESTS,
  wald: designs.WALD_TESTS,
};

const count = Number(Deno.args[0] ?? 500), asked = Deno.args.slice(1);
for (const part of asked.length > 0 ? asked : Object.keys(PARTS)) {
  const shares = new Map<string, Map<string, string>>();
  for (const [name, design] of Object.entries(PARTS[part])) {
    const findings: designs.Findings = [];
    for (let i = 0; i < count; i++) findings.push(...await design(randomStream(1, "coverage", name, i)));
    const byQuantity = [...Map.groupBy(findings, ([quantity]) => quantity)];
    const shareOf = (own: designs.Findings) => formatPercent(averageOf(own.map(([, held]) => held)).mean, 1);
    shares.set(name, new Map(byQuantity.map(([quantity, own]) => [quantity, shareOf(own)])));
  }
  const quantities = [...new Set([...shares.values()].flatMap((own) => [...own.keys()]))];
  const rows = [...shares].map(([name, own]) => [name, ...quantities.map((quantity) => own.get(quantity) ?? "")]);
  const error = formatPercent(Math.sqrt(0.05 * 0.95 / count), 1);
  console.log(`\n${part}: ${count} data sets each, so a share near 5% or 95% has a standard error of ${error}.\n`);
  console.log(
    rows.length > 1
      ? markdownTable([part, ...quantities], rows)
      : markdownTable([part, rows[0][0]], quantities.map((quantity, j) => [quantity, rows[0][j + 1]])),
  );
}
