import { SimulationStudy } from "../study/result.ts";
import { criticalValue } from "../inference/delta.ts";
import type { Data } from "../io/columns.ts";
import { counted, formatCount } from "../view/format.ts";
import { extent, namedRows, xAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Key, Panel } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions, rowsOfResult } from "./options.ts";
import { BLUE, ORANGE } from "../view/style.ts";

const MEASURES = [
  { field: "falsePositives", dy: -4, key: { label: "False positives", colour: ORANGE, shape: "bar" } },
  { field: "falseNegatives", dy: 4, key: { label: "False negatives", colour: BLUE, shape: "bar" } },
] as const satisfies { field: string; dy: number; key: Key }[];

/**
 * The mean numbers of false positives and false negatives in a simulation study, by scenario and margin. It takes the
 * study or its `performance()` frame.
 *
 * ```ts
 * import { plotStudy, simulationStudy } from "bisurv";
 *
 * plotStudy(await simulationStudy({ n: 300, p: 20, dataSets: 3, replicates: 10 }));
 * ```
 */
export function plotStudy(study: SimulationStudy | Data, options: ChartOptions = {}): Chart {
  const { overrides } = readChartOptions(options, {}, "plotStudy"), isStudy = study instanceof SimulationStudy;
  const numbers = MEASURES.flatMap(({ field }) => [field, `${field}Error` as const]);
  const all = rowsOfResult(
    isStudy ? study.performance() : study,
    "a study's performance()",
    ["scenario", "metric"],
    ["n", "p", "margin", "dataSets", ...numbers],
  );
  type Row = typeof all[number];
  const end = (field: typeof MEASURES[number]["field"], side: number) => (row: Row) =>
    Math.max(0, row[field] + side * criticalValue(0.95) * row[`${field}Error`]);
  const reached = MEASURES.flatMap(({ field }) => all.flatMap((row) => [row[field], end(field, 1)(row)]));
  const nameOf = ({ n, p, metric }: Row) => `n ${formatCount(n)}, p ${formatCount(p)}, ${metric}`;

  const groups = Map.groupBy(all, ({ scenario, margin }) => `Scenario ${scenario}, margin ${margin}`);
  const panels = [...groups].map(([title, rows]): Panel => ({
    title,
    subtitle: isStudy ? `True set: ${study.trueSets[rows[0].margin - 1].join(", ")}` : undefined,
    plot(width) {
      const Plot = loadPlot(), alongside = { names: all.map(nameOf), notes: [] };
      const { y, layout, marks } = namedRows(rows.map(nameOf), width, { alongside, gap: 12 });
      return {
        ...layout,
        x: { ...xAxis("Mean count", extent([0, ...reached])).x, nice: true, grid: true },
        marks: [
          marks,
          MEASURES.map(({ field, dy, key }) => [
            Plot.ruleY(rows, { y, dy, x1: 0, x2: field, stroke: () => key.label, strokeWidth: 7 }),
            Plot.ruleY(rows, { y, dy, x1: end(field, -1), x2: end(field, 1) }),
          ]),
          Plot.ruleX([0]),
        ],
      };
    },
  }));
  const sizes = new Set(all.map(({ dataSets }) => dataSets));
  return new Chart({
    description: "False positives and negatives",
    panels,
    columns: 2,
    keys: MEASURES.map(({ key }) => key),
    caption: `Means over ${sizes.size === 1 ? counted(all[0].dataSets, "data set") : "the data sets"}, with 95% ` +
      "Monte Carlo intervals. A missing bar is a mean of 0.",
  }, overrides);
}
