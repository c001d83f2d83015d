/**
 * How often the shortlist gives the top-kmax sets of an exhaustive run, in both margins, and in how many fits.
 * Arguments: the number of data sets (default 20), a pattern for the designs to run, and the metrics (FIM,Abs,LR).
 */
import { brbvs, type Data, type SelectionOptions, simulate } from "../mod.ts";
import type { MetricName } from "../lib/selection/brbvs/screen/metrics.ts";
import { brbvsStateOf } from "../lib/selection/selection.ts";
import { formatPercent } from "../lib/view/format.ts";
import { AREDS_MODEL, aredsIfPresent } from "./areds.ts";
import { commonVariants, heavyTailed, MODEL, rareVariants } from "./designs.ts";
import { markdownTable } from "./tables.ts";

const [dataSets = "20", pattern = "", wanted = "FIM,Abs,LR"] = Deno.args, metrics = wanted.split(",") as MetricName[];
const REPLICATES = 25;

const designs: [string, (seed: number) => Data, SelectionOptions][] = [
  ["scenario A", (seed) => simulate({ n: 800, p: 100, scenario: "A", seed }), MODEL],
  ["scenario B", (seed) => simulate({ n: 800, p: 100, scenario: "B", seed }), MODEL],
  ["heavy tails", (seed) => heavyTailed(800, 100, seed), MODEL],
  ["rare variants", (seed) => rareVariants(800, 100, seed), MODEL],
  ["2,000 common variants", (seed) => commonVariants(800, 2000, seed), MODEL],
];
const areds = await aredsIfPresent();
if (areds) designs.push(["AREDS with 100 decoys", () => areds, { ...AREDS_MODEL, decoys: 100 }]);

async function topSets(data: Data, options: SelectionOptions): Promise<{ sets: string[]; fits: number }> {
  const { rounds: [{ rankings }], fits } = brbvsStateOf(await brbvs(data, options)).record;
  return { sets: rankings[0].map((_, i) => rankings.map((margin) => margin[i].toSorted()).join(";")), fits };
}

const rows = [];
for (const [name, data, model] of designs.filter(([name]) => name.match(pattern))) {
  const cells = [name];
  for (const metric of metrics) {
    let same = 0, subsamples = 0, fits = 0, allFits = 0;
    for (let seed = 1; seed <= Number(dataSets); seed++) {
      const options = { ...model, metric, replicates: REPLICATES, seed, workers: 1 };
      const short = await topSets(data(seed), options),
        full = await topSets(data(seed), { ...options, exhaustive: true });
      same += short.sets.filter((sets, i) => sets === full.sets[i]).length;
      subsamples += short.sets.length;
      fits += short.fits;
      allFits += full.fits;
    }
    cells.push(formatPercent(same / subsamples, 1), formatPercent(fits / allFits));
  }
  rows.push(cells);
}
console.log(markdownTable(["design", ...metrics.flatMap((metric) => [`${metric}: same sets`, "fits made"])], rows));
