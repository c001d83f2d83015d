import { plotCalibration } from "../../charts/calibration.ts";
import type { Chart } from "../../charts/chart.ts";
import { plotCoefficients, plotRatios } from "../../charts/coefficients.ts";
import { plotConditionalSurvival } from "../../charts/conditional.ts";
import { plotCopulaCheck } from "../../charts/copula_check.ts";
import { plotCopulas } from "../../charts/copulas.ts";
import { plotEffects } from "../../charts/effects.ts";
import { plotJointSurvival } from "../../charts/joint.ts";
import { plotKaplanMeier } from "../../charts/kaplan_meier.ts";
import type { ChartOptions } from "../../charts/options.ts";
import type { ProfileChartOptions } from "../../charts/profiles.ts";
import { plotResiduals } from "../../charts/residuals.ts";
import { plotManhattan, plotQQ } from "../../charts/scan.ts";
import { plotPath, plotSelection } from "../../charts/selection.ts";
import { plotStates } from "../../charts/states.ts";
import { plotStudy } from "../../charts/study.ts";
import { plotSurvival } from "../../charts/survival.ts";
import { printWarnings } from "../../diagnostics/print.ts";
import type { Fit } from "../../models/fit.ts";
import { readTable } from "../../io/read_table.ts";
import { checkChoice, stated } from "../../options.ts";
import type { CrossValidation } from "../../selection/cross_validation.ts";
import { endingOf } from "../../view/file_ending.ts";
import { diagnosticsOf, type ResultFrame } from "../../view/result.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny, type Values } from "../flag.ts";
import type { FIGURE, OUTCOMES, PLOTTING, READING, SAVED } from "../flags.ts";
import type { PLOTS } from "../kinds.ts";
import { givenOf } from "../options.ts";
import { outputFile } from "../output.ts";
import { Sources } from "../saved.ts";
import { print, say } from "../terminal.ts";
import { copulaCheckOf, curvesOf, validationOf } from "./table.ts";

type Own = typeof OUTCOMES & typeof SAVED & typeof PLOTTING & typeof FIGURE & typeof READING;

/** The options that switch off the parts in --hide. */
function hidden(parts: readonly string[] = [], choices: readonly string[]): Record<string, false> {
  return Object.fromEntries(parts.map((part) => [checkChoice(part, choices, "--hide"), false]));
}

/** A chart of curves for profiles or groups. Only the flags that its kind lists can be among the values. */
function ofProfiles(plot: (fit: Fit, options: ProfileChartOptions) => Chart): Maker {
  return async (sources, values, common) => {
    const { by, breaks, margin, level, facet, contours, profileLabels: labels, hide } = values;
    const profiles = values.profiles === undefined ? undefined : await readTable(values.profiles);
    const data = sources.savedFit && sources.givenData, given = givenOf(values);
    const own = stated({ profiles, labels, data, by, breaks, margin, level, facet, contours, given });
    return plot(await sources.fit(), { ...common, ...own, ...hidden(hide, ["nonparametric"]) });
  };
}

/** A chart has no place for the warnings of the result that it draws. */
function told<Drawn extends object>(result: Drawn): Drawn {
  printWarnings(diagnosticsOf(result));
  return result;
}

type Maker = (sources: Sources, values: Values<Own>, common: ChartOptions) => Chart | Promise<Chart>;

const MAKERS: Record<keyof typeof PLOTS, Maker> = {
  async km(sources, { times, hide, ...values }, common) {
    const parts = hidden(hide, ["atRisk", "bands", "censoring", "medians", "test"]);
    return plotKaplanMeier(told(await curvesOf(sources, values)), { ...common, ...parts, times });
  },
  selection: ({ selection }, { top, round }, common) => plotSelection(selection, { ...common, top, round }),
  path: ({ selection }, { round }, common) => plotPath(selection, { ...common, round }),
  ratios: async (sources, { per, reference, labels, level }, common) =>
    plotRatios(await sources.fit(), { ...common, per, reference, labels, level }),
  coefficients: async (sources, { level }, common) => plotCoefficients(await sources.fit(), { ...common, level }),
  async effects(sources, { level }, common) {
    // With its rows, the chart marks where the data lie.
    return plotEffects(await (sources.givenData ? sources.fitWithRows() : sources.fit()), { ...common, level });
  },
  survival: ofProfiles(plotSurvival),
  states: ofProfiles(plotStates),
  joint: ofProfiles(plotJointSurvival),
  conditional: ofProfiles(plotConditionalSurvival),
  residuals: async (sources, _, common) => plotResiduals(await sources.fit(), { ...common, data: sources.rowsForFit }),
  "copula-check": async (sources, _, common) => plotCopulaCheck(told(await copulaCheckOf(sources)), common),
  async calibration(sources, values, common) {
    const result = told(await validationOf(sources, values));
    const assessment = values.folds === undefined ? result as ResultFrame : (result as CrossValidation).assessment();
    return plotCalibration(assessment, { ...common, groups: values.groups });
  },
  copulas: ({ data }, _, common) => plotCopulas(data, common),
  manhattan: ({ data }, { margin, threshold, top }, common) =>
    plotManhattan(data, { ...common, margin: margin as 1 | 2, threshold, top }),
  qq: ({ data }, { margin }, common) => plotQQ(data, { ...common, margin: margin as 1 | 2 }),
  study: ({ data }, _, common) => plotStudy(data, common),
};

function chartOptionsOf(
  { title, subtitle, caption, noCaption, xLabel, yLabel, width, height }: Values<Own>,
): ChartOptions {
  if (noCaption) refuseAny({ caption }, "cannot go with --no-caption.");
  const [x, y] = [xLabel, yLabel].map((label) => label === undefined ? undefined : { label });
  return stated({ title, subtitle, caption: noCaption ? "" : caption, x, y, width, height });
}

export async function run({ kind, files: [file], values }: Invocation<Own>): Promise<void> {
  const out = outputFile(values.out, [file, values.fit, values.selection, values.profiles]), { dpi } = values;
  const format = out === undefined ? "svg" : endingOf(out, ["svg", "pdf", "png"], "A chart");
  if (format !== "png") refuseAny({ dpi }, "applies only to a PNG, as in --out chart.png.");
  const common = chartOptionsOf(values), sources = await Sources.read(`plot ${kind}`, file, values);
  const chart = await MAKERS[kind as keyof typeof PLOTS](sources, values, common);
  if (out === undefined) return print(`${chart.toSVG()}\n`);
  await chart.save(out, { dpi });
  say(`Wrote ${out}`);
}
