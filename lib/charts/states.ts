import { callable, message, setting } from "../diagnostics/message.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { outcomeTimes } from "../likelihood/problem.ts";
import { prognosisOf } from "../models/kinds.ts";
import { observedAt } from "../prediction/courses.ts";
import { formatLevel } from "../view/format.ts";
import { canBeJudged, outcomeOf } from "../checks/forecasts.ts";
import type { Fit } from "../models/fit.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { estimateStates, type Occupancy } from "../outcome/nonparametric.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { STATES } from "../prediction/integrals.ts";
import { timeAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import { captionOf, curvePlot, lineKeys, RESOLUTION, stateWith, thinned, timeGrid } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import { GROUP_CHART_OPTIONS, type GroupChartOptions, type GroupSettings, groupsFor, membersOf } from "./groups.ts";
import { loadPlot } from "./libraries.ts";
import { meanStates } from "./mean_curves.ts";
import { readChartOptions } from "./options.ts";
import { CURVE } from "../view/style.ts";

/**
 * For an event such as relapse and a terminal one such as death: the chance of being free of both, alive after the
 * first, and dead, over the Aalen–Johansen estimates. There is a panel for each group, chosen as in `plotSurvival`.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotStates } from "bisurv";
 *
 * const outcomes = [
 *   { time: "t1", status: "d1", label: "recurrence" },
 *   { time: "t2", status: "d2", label: "death", terminal: true },
 * ];
 * const fit = await fitCopula(await loadDataset("colon"), { outcomes, formulas: ["~ rx", "~ rx"], copula: "C0" });
 * plotStates(fit, { by: "rx" });
 * ```
 */
export function plotStates(fit: Fit, options: GroupChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, GROUP_CHART_OPTIONS, "plotStates");
  return new Chart(statesFigure(stateWith(fit, own.data), own), overrides);
}

function observedStates({ fitted: { design }, observed }: FitState, rows: number[], terminal: number): Occupancy[] {
  const [first, last] = [1 - terminal, terminal].map((margin) =>
    rows.map((row) => observedAt(design, observed!.problem, margin, row))
  );
  return estimateStates(first, first.flatMap(({ upper }, i) => upper < Infinity ? { ...last[i], entry: upper } : []));
}

export function statesFigure(state: FitState, options: GroupSettings): Figure {
  const { fitted, observed } = state, { design } = fitted, { terminal } = design, { level } = options;
  if (terminal === undefined) {
    throw new InputError(
      message`${callable("plotStates")} needs a fit in which one outcome has ${setting("terminal", true)}.`,
    );
  }
  const prognosis = prognosisOf(fitted, level);
  const { groups, caption } = groupsFor(state, options);
  const [first, last] = [1 - terminal, terminal].map((margin) => outcomesOf(design)[margin].label);
  const keys = lineKeys(["Neither event", `${first}, but not ${last}`, `${last}, with or without ${first}`]);
  const stepped = options.nonparametric && observed !== undefined;
  const comparable = stepped && canBeJudged(design, observed.problem, 1 - terminal) &&
    !outcomeTimes(observed.problem).some(({ entry }) => entry);
  const times = timeGrid(design, terminal), end = times.at(-1)!;

  const panels = groups.map((group): Panel => {
    const members = membersOf(state, group, false);
    const curves = meanStates(prognosis, members, times).map((means, i) => ({
      key: keys[i],
      points: means.map((point, j) => ({ ...point, time: times[j] })),
    }));
    const seen = new Map(
      (comparable && group.rows ? observedStates(state, group.rows, terminal) : []).map((one) => [one.time, one]),
    );
    const steps = [0, ...thinned([...seen.keys()], RESOLUTION * end)].flatMap((time) => seen.get(time) ?? []);
    return {
      title: group.label,
      plot(width) {
        const lines = STATES.map((y, i) =>
          loadPlot().line(steps, {
            ...CURVE,
            x: "time",
            y,
            curve: "step-after",
            stroke: () => keys[i].label,
            strokeWidth: 0.8,
          })
        );
        return {
          ...curvePlot(curves, "Probability", width, lines),
          ...timeAxis(unitOf(outcomeOf(design, terminal)), [0, end], width),
        };
      },
    };
  });
  return {
    description: "The probability of each state",
    panels,
    columns: groups.length % 3 === 0 ? 3 : 2,
    keys,
    caption: captionOf(
      fitted,
      `Thick lines: the model, with pointwise ${formatLevel(level)} bands.`,
      comparable && groups.some(({ rows }) => rows) && "Thin steps: Aalen–Johansen estimates from the same subjects.",
      stepped && !comparable && "There are no Aalen–Johansen steps under delayed entry or interval censoring.",
      caption,
    ),
  };
}
