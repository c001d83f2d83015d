import { moments } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";
import { simulateOutcomes } from "../lib/study/paper_design.ts";
import { frameOf } from "../lib/io/frame.ts";
import { toCsv } from "../lib/io/write.ts";
import { writeGenotypes } from "./genotypes.ts";
import type { Timing } from "./timing.ts";

export interface GenomeRun extends Timing {
  megabytes: number;
  /** Whether each margin's selected set is exactly its two planted variants. */
  found: boolean;
}

/** A default selection on 1,000 subjects and `p` variants with frequencies from 5% to 50%, 1% of genotypes missing. */
export async function genomeRun(p: number): Promise<GenomeRun> {
  const folder = await Deno.makeTempDir(), prefix = `${folder}/genome`, n = 1000;
  try {
    const keep = [0.1, 0.5, 0.9].map((share) => share * p);
    const { ids, names, dosages } = writeGenotypes(prefix, { n, p, seed: 1, missing: 0.01, keep });
    const [a, b, c] = dosages.map(standardised);
    const effects = (i: number): [number, number, number] => [0.4 * (a[i] - b[i]), 0.6 * (a[i] + c[i]), 1.2];
    const outcomes = simulateOutcomes(n, effects, randomStream(1, "genome"));
    await Deno.writeTextFile(`${prefix}.csv`, toCsv(frameOf({ id: ids, ...outcomes })));

    const args = ["run", "-A", `${import.meta.dirname}/genome_run.ts`, prefix];
    const { stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
    const { selected, ...run } = JSON.parse(new TextDecoder().decode(stdout));
    const planted = [[names[0], names[1]], [names[0], names[2]]];
    return { ...run, found: planted.every((set, i) => `${set.toSorted()}` === `${selected[i].toSorted()}`) };
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

function standardised(values: Float64Array): Float64Array {
  const { mean, sd } = moments(values);
  return values.map((value) => (value - mean) / sd || 0);
}
