/**
 * Lays out panels, their titles, a legend and a caption as one SVG. Plot draws the panels alone: its own legends and
 * captions are HTML, which a saved picture would lose, and its axis labels do not wrap.
 */
import type { PlotOptions } from "@observablehq/plot";
import { range } from "../numeric/dense.ts";
import { mergedScale, yAxis } from "./axes.ts";
import { drawPlot, loadPlot } from "./libraries.ts";
import type { ChartOptions } from "./options.ts";
import { FONT, FONT_SIZE, INK, PAPER, textWidth } from "../view/style.ts";
import { type Box, element, escapeXml, groupOf, moved, paragraph, stacked, withStableIds } from "./svg.ts";

export interface Figure {
  /** What the chart shows, for screen readers and terminals. */
  description: string;
  panels: Panel[];
  /** The most panels side by side. */
  columns: number;
  keys?: Key[];
  caption?: string;
}

export interface Panel {
  title?: string;
  subtitle?: string;
  /** Plot's options for a panel of this width. Without them it has its titles alone. */
  plot?(width: number): PlotOptions;
}

const PADDING = 12, GUTTER = 20, NARROWEST_PANEL = 215;

export function drawFigure(figure: Figure, options: ChartOptions): string {
  const { width = 720, title, subtitle, caption = figure.caption, color, ...overrides } = options;
  const inner = width - 2 * PADDING, { keys = [] } = figure;
  const colours = {
    type: "categorical" as const,
    domain: keys.map(({ label }) => label),
    range: color?.scheme ? undefined : keys.map(({ colour }) => colour),
    ...color,
    legend: false,
  };
  const scale = loadPlot().scale({ color: colours });
  const shownKeys = color?.legend === false ? [] : keys.map((key) => ({ ...key, colour: scale.apply(key.label) }));
  const body = stacked([
    stacked([paragraph(title, inner, { size: 15, bold: true }), paragraph(subtitle, inner, { muted: true })], 2),
    legend(shownKeys, inner),
    grid(figure, inner, { ...overrides, color: keys.length > 0 ? colours : color }),
    paragraph(caption, inner, { size: 11, muted: true }),
  ], 10);
  const height = Math.ceil(body.height + 2 * PADDING);
  return withStableIds(element(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      color: INK,
      fill: "currentColor",
      "font-family": FONT,
      "font-size": FONT_SIZE,
    },
    element("title", {}, escapeXml(title || figure.description)) + element("rect", { width, height, fill: PAPER }) +
      moved(body.markup, PADDING, PADDING),
  ));
}

function grid({ panels, columns: most }: Figure, width: number, overrides: PlotOptions): Box {
  const fitting = Math.floor((width + GUTTER) / (NARROWEST_PANEL + GUTTER));
  const columns = Math.max(1, Math.min(most, panels.length, fitting)),
    each = Math.floor((width + GUTTER) / columns) - GUTTER;
  const rows = range(0, Math.ceil(panels.length / columns)).map((i) => {
    const row = panels.slice(i * columns, (i + 1) * columns);
    const headings = row.map(({ title, subtitle }) =>
      stacked([paragraph(title, each, { bold: true }), paragraph(subtitle, each, { muted: true })])
    );
    const plots = row.map(({ plot }) => plot ? labelled(merged(plot(each), overrides), each) : stacked([]));
    return stacked([sideBySide(headings, each), sideBySide(plots, each)], 2);
  });
  return stacked(rows, 14);
}

function sideBySide(boxes: Box[], width: number): Box {
  return {
    markup: boxes.map(({ markup }, i) => moved(markup, i * (width + GUTTER), 0)).join(""),
    height: Math.max(...boxes.map(({ height }) => height)),
  };
}

function merged(own: PlotOptions, overrides: PlotOptions): PlotOptions {
  const x = mergedScale("x", own.x, overrides.x), y = mergedScale("y", own.y, overrides.y);
  // Transformed values may need more room than the chart left for its own.
  const isTransformed = y.axis !== null && y.domain && (y.transform || y.percent);
  return {
    ...own,
    ...isTransformed && { marginLeft: Math.max(own.marginLeft ?? 0, yAxis("", [...y.domain!]).marginLeft!) },
    ...overrides,
    // A panel whose own label is null draws it among its marks, as above a table of numbers at risk.
    x: own.x?.label === null ? { ...x, label: null } : x,
    y,
    marks: [...own.marks ?? [], ...overrides.marks ?? []],
  };
}

/** A plot with its axis labels. */
function labelled(options: PlotOptions, width: number): Box {
  const { x, y, height = 240, marginTop = 8, marginRight = 16, marginBottom = 24, marginLeft = 38 } = options;
  const side = paragraph(y?.label ?? undefined, height - marginTop - marginBottom, { centred: true });
  const left = marginLeft + side.height, margins = { marginTop, marginRight, marginBottom, marginLeft: left };
  const axis = { tickSize: 4, label: null };
  const plot = drawPlot({
    ...options,
    ...margins,
    width,
    height,
    x: { tickSpacing: 60, ...axis, ...x, label: null },
    y: { tickSpacing: 40, ...axis, ...y, label: null },
  });
  // The label is centred under the frame, and may be wider than it where the margins leave room.
  const centre = (left + width - marginRight) / 2;
  const halfWidth = Math.min(centre, width - centre);
  const below = paragraph(x?.label ?? undefined, 2 * halfWidth, { centred: true });
  const turned = element("g", { transform: `translate(-2,${height - marginBottom}) rotate(-90)` }, side.markup);
  return {
    markup: groupOf(plot) + (side.markup && turned) + moved(below.markup, centre - halfWidth, height),
    height: height + below.height,
  };
}

/** One entry of a legend. Marks ask for its colour by its label. */
export interface Key {
  label: string;
  colour: string;
  shape: "bar" | "line" | "dot";
  dash?: string;
}

const GAP = 16;

/** Entries side by side, on as many lines as they need. */
function legend(keys: readonly Key[], width: number): Box {
  let markup = "", left = 0, top = 0, height = 0;
  for (const key of keys) {
    const indent = key.shape === "line" ? 30 : 16, label = paragraph(key.label, width - indent);
    const needed = indent + textWidth(key.label);
    if (left > 0 && left + needed > width) [left, top] = [0, height + 2];
    markup += moved(swatch(key) + moved(label.markup, indent, 0), left, top);
    [left, height] = [left + needed + GAP, Math.max(height, top + label.height)];
  }
  return { markup, height };
}

function swatch({ shape, colour, dash }: Key): string {
  if (shape === "bar") return element("rect", { y: 2.5, width: 11, height: 11, fill: colour });
  if (shape === "dot") return element("circle", { cx: 6, cy: 8, r: 4, fill: colour });
  return element("path", { d: "M0,8h24", stroke: colour, "stroke-width": 2, "stroke-dasharray": dash });
}
