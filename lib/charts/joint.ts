import { DEPENDENCE } from "../likelihood/problem.ts";
import type { Fit } from "../models/fit.ts";
import type { FitState } from "../fit/fitted.ts";
import type { FitOptions } from "../fit/model_options.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { checkChoice, type Checked, checkedLater, checkNumber, shown } from "../options.ts";
import { argument, callable, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { CORNER, cornerKernel } from "../likelihood/corner.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { Predictor, type Subject } from "../prediction/predictor.ts";
import { axisLines, axisStart, timeTicks, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import { captionOf, checkTwoOutcomes, lastTime, lineKeys, stateWith } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { readChartOptions } from "./options.ts";
import {
  checkCurves,
  describe,
  differing,
  leadingCovariate,
  type Profile,
  PROFILE_OPTIONS,
  type ProfileChartOptions,
} from "./profiles.ts";
import { BLUE, CURVE, PAPER, textWidth } from "../view/style.ts";
import { subjectsFor } from "./subjects.ts";
import { bisect } from "../numeric/roots.ts";
import { range } from "../numeric/dense.ts";

/** The options of `plotJointSurvival`. */
export interface JointChartOptions extends ProfileChartOptions {
  /** Profiles that agree in these covariates share a panel, each in its own colour. Default: a panel for each. */
  readonly facet?: string | readonly string[];
  /** The probabilities to draw contours at. */
  readonly contours?: readonly number[];
}

const OPTIONS = { ...PROFILE_OPTIONS, facet: checkedLater<JointChartOptions["facet"]>(), contours: checkContours };

/**
 * Contours of the probability that neither event has happened by a pair of times, with a panel for each profile. By
 * default the profiles vary the covariate with the least p-value.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotJointSurvival } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ risk", "~ risk + age"] });
 * const profiles = [9, 12].flatMap((risk) => [10, 40].map((age) => ({ risk, age })));
 * plotJointSurvival(fit, { profiles, facet: "risk" });
 * ```
 */
export function plotJointSurvival(fit: Fit, options: JointChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, OPTIONS, "plotJointSurvival");
  return new Chart(jointFigure(stateWith(fit, own.data), own), overrides);
}

const LABEL_SIZE = 10;
/** An axis label wider than this would crowd a third of the chart. */
const LONG_LABEL = 160;

export function jointFigure(state: FitState, options: Partial<Checked<typeof OPTIONS>> = {}): Figure {
  const { fitted } = state, { design } = fitted, predictor = new Predictor(design, fitted.estimate);
  checkTwoOutcomes(design, "plotJointSurvival");
  if (!design.copula) {
    throw new InputError(
      message`${callable("plotJointSurvival")} draws a copula model. For this fit, use ${callable("plotStates")}.`,
    );
  }
  const { subjects, caption } = subjectsFor(state, options, leadingCovariate(fitted));
  const corner: Point = [lastTime(design, 0), lastTime(design, 1)];
  const members = placesOf(subjects, options)
    .map((place, i) => ({ ...place, note: subjects[i].note, surface: surfaceOf(predictor, subjects[i].rows) }));
  const units = (design.options as FitOptions).outcomes.map(unitOf);
  const starts = outcomesOf(design).map(({ range }) => axisStart(range));
  const [x, y] = design.margins.map(({ label }, i) => {
    const unit = units[i];
    return `${/^time\b/i.test(label) ? label : `Time, ${label}`}${unit ? ` (${unit})` : ""}`;
  });
  const names = [...new Set(members.map(({ series }) => series))];
  checkCurves(names.length);
  const keys = names.length > 1 ? lineKeys(names) : [];

  const groups = [...Map.groupBy(members, ({ panel }) => panel)].map(([title, own]) => {
    const floors = own.map(({ surface }) => surface(...corner));
    return { title, own, levels: options.contours ?? spaced(levelsFor(floors), own[0].surface, starts, corner) };
  });
  // With the levels listed, a contour that is too short or too crowded for its label can still be counted off.
  const listings = groups.map(({ levels }) => `Contours at ${levels.join(", ")}.`),
    alike = new Set(listings).size === 1;

  const panels = groups.map(({ title, own, levels }, i): Panel => {
    const lines = levels.flatMap((level) =>
      own.map(({ series, surface }) => (
        { text: `${level}`, key: keys.find(({ label }) => label === series), points: contour(surface, level, corner) }
      ))
    ).filter(({ points }) => points.length > 0);
    const plot = (width: number) => {
      const vertical = yAxis(y, [starts[1], corner[1]]);
      const horizontal = xAxis(x, [starts[0], corner[0]]);
      // The frame is roughly square, with this side.
      const Plot = loadPlot(), side = Math.min(340, width - vertical.marginLeft! - 35);
      const widest = Math.max(0, ...lines.map(({ text }) => textWidth(text, LABEL_SIZE)));
      const places = labelPlaces(lines.map(({ points }) => points), starts, corner, [(widest + 10) / side, 15 / side]);
      const ticks = starts.map((start, i) => timeTicks([start, corner[i]], side, units[i]));
      const colourOf = ({ key }: typeof lines[number]) => key ? () => key.label : BLUE;
      return {
        ...horizontal,
        ...vertical,
        x: { ...horizontal.x, ticks: ticks[0] },
        y: { ...vertical.y, grid: false, ticks: ticks[1] },
        height: side + 34,
        marks: [
          axisLines(),
          lines.map((line) =>
            Plot.line(line.points, {
              ...CURVE,
              stroke: colourOf(line),
              strokeDasharray: line.key?.dash,
              strokeWidth: 1.4,
            })
          ),
          lines.map((line, i) =>
            places[i] &&
            Plot.text([places[i]], {
              text: [line.text],
              fill: colourOf(line),
              stroke: PAPER,
              strokeWidth: 5,
              fontSize: LABEL_SIZE,
            })
          ),
        ],
      };
    };
    const remark = lines.length === 0 ? "No contour lies within the follow-up." : !alike && listings[i];
    return { title, subtitle: [own[0].note, remark].filter(Boolean).join(". "), plot };
  });
  return {
    description: "Joint survival contours",
    panels,
    columns: panels.length === 4 || Math.max(textWidth(x), textWidth(y)) > LONG_LABEL ? 2 : 3,
    keys,
    caption: captionOf(
      fitted,
      "The probability that neither event has happened by the two times.",
      alike && listings[0],
      caption,
    ),
  };
}

/** The title of each profile's panel, and its name within it. */
function placesOf(profiles: Profile[], { facet, labels }: JointChartOptions): { panel: string; series: string }[] {
  if (facet === undefined) return profiles.map(({ label }) => ({ panel: label, series: "" }));
  const all = profiles.map(({ values }) => values), stated = [...new Set(all.flatMap((values) => [...values.keys()]))];
  const facets = [facet].flat().map((name) => checkChoice(name, stated, "facet"));
  return all.map((values, i) => ({
    panel: describe(new Map([...values].filter(([name]) => facets.includes(name)))),
    series: labels?.[i] ??
      (describe(new Map([...differing(values, all)].filter(([name]) => !facets.includes(name)))) || "Typical"),
  }));
}

/** S(t1, t2) alone, without the interval that a prediction pays for. */
function surfaceOf(predictor: Predictor, rows: Subject[]): Surface {
  const { margins, copula } = predictor.design;
  const etas = Float64Array.of(0, 0, predictor.evaluate(rows[DEPENDENCE])), corner = new Float64Array(CORNER.SIZE);
  return (...times) => {
    times.forEach((time, i) => etas[i] = time > 0 ? predictor.evaluate(rows[i], time) : 0);
    const [first, second] = times.map((time) => time > 0 ? "after" as const : "anywhere" as const);
    cornerKernel([margins[0].link, margins[1].link], copula, [first, second])(etas, corner);
    return Math.exp(corner[0]);
  };
}

const FEW_LEVELS = [[0.2, 0.5, 0.8], [0.3, 0.5, 0.7, 0.9]];
const MANY_LEVELS = [
  [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9],
  [0.5, 0.6, 0.7, 0.8, 0.9, 0.95],
  [0.9, 0.95, 0.98, 0.99],
  [0.99, 0.995, 0.998, 0.999],
];

/** Round levels that give two contours to each surface of a panel, whose least values are `floors`. */
function levelsFor(floors: number[]): number[] {
  const choices = [...floors.length > 1 ? FEW_LEVELS : [], ...MANY_LEVELS], highest = Math.max(...floors);
  return choices.find((levels) => levels.filter((level) => level > highest).length >= 2) ?? choices.at(-1)!;
}

/** Contours that are on average closer than this share of the panel would run through each other's labels. */
const LEAST_GAP = 0.06;

/** Every other level, if the contours crowd together along the diagonal, as when all events come at about one age. */
function spaced(levels: number[], surface: Surface, starts: number[], corner: Point): number[] {
  const along = (share: number) => corner.map((end, i) => starts[i] + share * (end - starts[i])) as Point;
  const places = levels.filter((level) => surface(...corner) < level)
    .map((level) => bisect((share) => surface(...along(share)) > level, 0, 1));
  const gap = (places[0] - places.at(-1)!) / (places.length - 1);
  return places.length > 5 && gap < LEAST_GAP ? levels.filter((_, i) => i % 2 === 0) : levels;
}

function checkContours(contours: unknown): number[] | undefined {
  if (contours === undefined) return undefined;
  if (Array.isArray(contours) && contours.length > 0 && contours.length <= 50) {
    return contours.map((level, i) => checkNumber(level, `contours[${i}]`, 0, 1));
  }
  throw new InputError(message`${argument("contours")} must list up to 50 probabilities, as in [0.5, 0.8], but got
    ${shown(contours)}.`);
}

export type Point = [number, number];
type Surface = (time1: number, time2: number) => number;

const RAYS_A_SIDE = 16;

/**
 * Where the surface equals `level` within the box up to `corner`, from top left to bottom right; or nowhere. A joint
 * survival function falls along every ray from the origin, so each point is one bisection.
 */
export function contour(surface: Surface, level: number, corner: Point): Point[] {
  const above = (point: Point) => surface(...point) > level;
  if (!(surface(...corner) < level)) return [];
  const between = (from: Point, to: Point, share: number) => from.map((own, i) => own + share * (to[i] - own)) as Point;
  const crossing = (from: Point, to: Point) =>
    between(from, to, bisect((share) => above(between(from, to, share)), 0, 1));
  const origin: Point = [0, 0];
  const endVia = (turn: Point) => above(turn) ? crossing(turn, corner) : crossing(origin, turn);

  // The rays aim at the far sides of the contour's own box, so that a contour close to an axis gets its share of them.
  const first = endVia([0, corner[1]]), last = endVia([corner[0], 0]), far: Point = [last[0], first[1]];
  const targets = [
    ...range(1, RAYS_A_SIDE + 1).map((i) => between(first, far, i / RAYS_A_SIDE)),
    ...range(1, RAYS_A_SIDE).map((i) => between(far, last, i / RAYS_A_SIDE)),
  ];
  return [first, ...targets.map((target) => crossing(origin, target)), last];
}

/** A label's width and height, as shares of the panel's. */
export type Size = readonly [number, number];

/** For each line a point to label it at, near its middle and clear of the edges and other labels, if there is one. */
function labelPlaces(lines: readonly Point[][], starts: number[], corner: Point, size: Size): (Point | undefined)[] {
  const taken: Point[] = [], room = size.map((share, i) => share * (corner[i] - starts[i]));
  const isFree = (point: Point) =>
    point.every((own, i) => own > starts[i] + room[i] / 2 && own < corner[i] - room[i] / 2) &&
    taken.every((other) => other.some((own, i) => Math.abs(own - point[i]) > room[i]));
  return lines.map((line) => {
    const offCentre = (i: number) => Math.abs(i - (line.length - 1) / 2);
    const place = range(0, line.length).sort((a, b) => offCentre(a) - offCentre(b)).map((i) => line[i]).find(isFree);
    if (place) taken.push(place);
    return place;
  });
}
