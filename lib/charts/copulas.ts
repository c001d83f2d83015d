import type { Data } from "../io/columns.ts";
import { formatFixed } from "../view/format.ts";
import { extent, namedRows, xAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Key } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions, rowsOfResult } from "./options.ts";
import { BLUE, GREY, withMinus } from "../view/style.ts";

/** Models this close in AIC or BIC are commonly taken to fit about as well. */
const CLOSE = 2;
const NEAR_BEST: Key = { label: `Within ${CLOSE} of the best`, colour: BLUE, shape: "dot" };
const BEHIND: Key = { label: "Further behind", colour: GREY, shape: "dot" };

/**
 * How far each copula of a `compareCopulas` frame is behind the best, with its Kendall's τ. A failed fit is listed as such.
 *
 * ```ts
 * import { compareCopulas, loadDataset, plotCopulas } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotCopulas(await compareCopulas(await loadDataset("retinopathy"), { outcomes, copulas: ["N", "F", "C0", "G0"] }));
 * ```
 */
export function plotCopulas(comparison: Data, options: ChartOptions = {}): Chart {
  const { overrides } = readChartOptions(options, {}, "plotCopulas");
  const rows = rowsOfResult(comparison, "compareCopulas", ["copula", "name"], ["aic", "bic", "delta", "kendallTau"]);
  const fitted = rows.filter(({ delta }) => Number.isFinite(delta));
  // The frame does not name its criterion, but `delta` differs from it by a constant.
  const [aic, bic] = (["aic", "bic"] as const).map((criterion) => {
    const best = fitted.map((row) => row[criterion] - row.delta);
    return Math.max(...best) - Math.min(...best);
  });
  const criterion = bic < aic ? "BIC" : "AIC";

  const plot = (width: number) => {
    const Plot = loadPlot(), names = rows.map(({ name, copula }) => `${name} (${copula})`);
    const notes = rows.map(({ delta, kendallTau }) =>
      Number.isFinite(delta) ? `Δ ${formatFixed(delta, 1)}, τ ${withMinus(formatFixed(kendallTau, 2))}` : "did not fit"
    );
    const { y, layout, marks } = namedRows(names, width, { notes });
    const { x } = xAxis(`Δ, the ${criterion} above the best`, extent([0, CLOSE, ...rows.map(({ delta }) => delta)]));
    const colour = ({ delta }: { delta: number }) => (delta <= CLOSE ? NEAR_BEST : BEHIND).label;
    return {
      ...layout,
      x: { ...x, inset: 6, grid: true },
      marks: [
        marks,
        Plot.ruleY(rows, { y, x1: 0, x2: "delta", stroke: colour, clip: true }),
        Plot.dot(rows, { y, x: "delta", fill: colour, r: 4, clip: true }),
      ],
    };
  };
  return new Chart({
    description: `Copulas ranked by ${criterion}`,
    panels: [{ plot }],
    columns: 1,
    keys: [NEAR_BEST, BEHIND],
    caption: `A smaller ${criterion} is better. τ is Kendall's tau under each copula.`,
  }, overrides);
}
