import { type CopulaCheck, findingsOf } from "../checks/copula_check.ts";
import { testText } from "../describe/wording.ts";
import { axisLines, extent, heightFor, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Figure, Key } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { BAND, BLUE, CURVE, INK } from "../view/style.ts";

/**
 * The dependence that the data ask for, early and late in follow-up, beside the one value that the copula has. The
 * curve is flat if the copula is of the right family.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotCopulaCheck } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, copula: "C0" });
 * plotCopulaCheck(await fit.checkCopula());
 * ```
 */
export function plotCopulaCheck(check: CopulaCheck, options: ChartOptions = {}): Chart {
  return new Chart(copulaCheckFigure(check), readChartOptions(options, {}, "plotCopulaCheck").overrides);
}

const LOCAL: Key = { label: "What the data ask for", colour: BLUE, shape: "line" };
const FITTED: Key = { label: "Fitted", colour: INK, shape: "line", dash: "4 3" };

export function copulaCheckFigure(check: CopulaCheck): Figure {
  const { name, test, opposed, fittedTau, local } = findingsOf(check);
  // A range of at least 0.2 keeps a trivial departure from filling the panel.
  const [least, most] = extent([
    fittedTau - 0.1,
    fittedTau + 0.1,
    ...local.flatMap(({ lower, upper }) => [lower, upper]),
  ]);
  return {
    description: "The copula's fit over follow-up",
    panels: [{
      title: `Copula: ${name}`,
      subtitle: `Test of fit: ${testText(test)}`,
      plot(width) {
        const Plot = loadPlot(), colour = () => LOCAL.label;
        return {
          ...xAxis(
            opposed
              ? `Chance that ${opposed[0]} has happened, and that ${opposed[1]} has not`
              : "Follow-up, as the chance that each event has happened",
            extent(local.map(({ chance }) => chance)),
          ),
          ...yAxis("Kendall's τ", [Math.max(-1, least), Math.min(1, most)]),
          height: heightFor(width),
          marks: [
            axisLines(),
            Plot.areaY(local, { x: "chance", y1: "lower", y2: "upper", fill: colour, ...BAND }),
            Plot.ruleY([fittedTau], { stroke: () => FITTED.label, strokeDasharray: FITTED.dash }),
            Plot.line(local, { x: "chance", y: "estimate", stroke: colour, ...CURVE }),
          ],
        };
      },
    }],
    columns: 1,
    keys: [LOCAL, FITTED],
    caption: "The curve is roughly the τ that this family would need to match the data at each stage, with a " +
      "pointwise 95% band for its distance from the fitted value." +
      (opposed ? "" : " If it is higher on the left, early events are more closely linked than the copula allows."),
  };
}
