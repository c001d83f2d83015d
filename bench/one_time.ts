/**
 * How often the intervals hold under Fine and Gray's model and with covariates that change, beside cmprsk and coxph.
 *
 *     deno run -A bench/one_time.ts [data sets]
 *
 * It needs R with the packages survival, cmprsk and jsonlite.
 */
import type { DataFrame } from "nodejs-polars";
import { fitMargin, type MarginFit, type MarginOptions } from "../mod.ts";
import { criticalValue } from "../lib/inference/delta.ts";
import { range } from "../lib/numeric/dense.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { bisect } from "../lib/numeric/roots.ts";
import { averageOf } from "../lib/study/average.ts";
import { formatPercent } from "../lib/view/format.ts";
import { runR } from "./r.ts";
import { markdownTable } from "./tables.ts";

type Row = Record<string, number>;

interface Design {
  rowsOf(random: Random, id: number): Row[];
  options: MarginOptions;
  predict(fit: MarginFit): DataFrame;
  /** The true predictions at `TIMES`. */
  truth(time: number): number;
}

const SUBJECTS = 400;
const EFFECTS = { treated: -0.5, marker: 0.5 };
const TIMES = [0.5, 1.5, 3];
const formula = "~ treated + marker";

const riskOf = ({ treated, marker }: Row) => Math.exp(EFFECTS.treated * treated + EFFECTS.marker * marker);
const exponential = (random: Random) => -Math.log(random.uniform());

/** The design of Fine and Gray (1999): at covariates of 0, this share ever has the event. */
const EVER = 0.4;
const incidence = (row: Row, time: number) => 1 - (1 - EVER * -Math.expm1(-time)) ** riskOf(row);
const PATIENT = { treated: 1, marker: 0.5 };

const competing: Design = {
  rowsOf(random) {
    const row = { treated: Number(random.uniform() < 0.5), marker: random.normal() };
    const share = random.uniform();
    const cause = share < incidence(row, Infinity) ? 1 : 2;
    const time = cause === 1
      ? -Math.log1p(-(1 - (1 - share) ** (1 / riskOf(row))) / EVER)
      : exponential(random) / Math.exp(0.5 * row.treated - 0.5 * row.marker);
    const end = 4 * random.uniform();
    return [{ ...row, time: Math.min(time, end), cause: time < end ? cause : 0 }];
  },
  options: {
    outcome: { time: "time", status: "cause", event: 1 },
    competing: { time: "time", status: "cause", event: 2 },
    formula,
  },
  predict: (fit) => fit.predict([PATIENT], { times: TIMES }),
  truth: (time) => incidence(PATIENT, time),
};

/** A baseline hazard that falls and then rises, which no Weibull has. */
const baseline = (time: number) => 0.2 * Math.sqrt(time) + 0.02 * time ** 2.5;
const PATH = [
  { id: 1, start: 0, stop: 1, treated: 0, marker: 0 },
  { id: 1, start: 1, stop: 3, treated: 1, marker: 1.5 },
];

/** A marker wanders between visits, and a high one brings on treatment. */
const periods: Design = {
  rowsOf(random, id) {
    const end = 1 + 4 * random.uniform();
    const rows: Row[] = [];
    let left = exponential(random);
    let row = { id, start: 0, treated: 0, marker: random.normal() };
    while (row.start < end) {
      const stop = Math.min(end, row.start + 0.2 + random.uniform());
      const hazardBy = (time: number) => riskOf(row) * (baseline(time) - baseline(row.start));
      if (hazardBy(stop) > left) {
        return [...rows, { ...row, stop: bisect((time) => hazardBy(time) < left, row.start, stop), event: 1 }];
      }
      rows.push({ ...row, stop, event: 0 });
      left -= hazardBy(stop);
      const treated = row.treated || Number(random.uniform() < (row.marker > 0 ? 0.4 : 0.15));
      row = { id, start: stop, treated, marker: row.marker + 0.5 * random.normal() };
    }
    return rows;
  },
  options: { outcome: { entry: "start", time: "stop", status: "event" }, id: "id", formula },
  predict: (fit) => fit.predict(PATH, { id: "id", times: TIMES }),
  truth(time) {
    const hazardIn = (row: Row) => riskOf(row) * Math.max(0, baseline(Math.min(time, row.stop)) - baseline(row.start));
    return Math.exp(-PATH.reduce((sum, row) => sum + hazardIn(row), 0));
  },
};

async function peerOn(name: string, sets: Row[][]): Promise<{ estimate: number[]; stdError: number[] }[]> {
  const file = await Deno.makeTempFile({ suffix: ".csv" });
  const columns = Object.keys(sets[0][0]);
  const lines = sets.flatMap((rows, set) => rows.map((row) => [set, ...columns.map((column) => row[column])].join()));
  try {
    await Deno.writeTextFile(file, [["set", ...columns].join(), ...lines, ""].join("\n"));
    return JSON.parse(await runR("one_time.R", file, name));
  } finally {
    await Deno.remove(file);
  }
}

async function coverage(name: string, design: Design, count: number): Promise<string[][]> {
  const sets = range(0, count).map((i) => {
    const random = randomStream(1, "one time", name, i);
    return range(0, SUBJECTS).flatMap((id) => design.rowsOf(random, id));
  });
  const truths = [...Object.values(EFFECTS), ...TIMES.map(design.truth)];
  const held: boolean[][] = [];
  for (const rows of sets) {
    const fit = await fitMargin(rows, design.options);
    const intervals = [...fit.coefficients().toRecords().slice(1), ...design.predict(fit).toRecords()] as Row[];
    const covered = intervals.map(({ lower, upper }, k) => fit.converged && lower <= truths[k] && truths[k] <= upper);
    const { pValue } = (await fit.checkProportional()).toRecords().at(-1) as Row;
    held.push([...covered, pValue >= 0.05]);
  }
  const peers = await peerOn(name, sets);
  const share = (all: boolean[]) => formatPercent(averageOf(all).mean, 1);
  const effects = Object.keys(EFFECTS);
  return [...effects, ...TIMES.map((time) => `prediction at ${time}`), "test of constant effects passes"].map((
    quantity,
    k,
  ) => [
    name,
    quantity,
    share(held.map((own) => own[k])),
    k < effects.length
      ? share(
        peers.map(({ estimate, stdError }) => Math.abs(estimate[k] - truths[k]) <= criticalValue(0.95) * stdError[k]),
      )
      : "",
  ]);
}

const count = Number(Deno.args[0] ?? 1000);
console.log(`${count} data sets of ${SUBJECTS} subjects.\n`);
for (const [name, design] of Object.entries({ periods, competing })) {
  const rows = await coverage(name, design, count);
  console.log(`${markdownTable(["design", "quantity", "bisurv", "cmprsk or coxph"], rows, 2)}\n`);
}
