/** SVG as text: small, well-formed whatever the labels hold, and the same every time. */
import { createHash } from "node:crypto";
import { escapeHtml } from "../view/html.ts";
import type { Node } from "./libraries.ts";
import { FONT_SIZE, LINE_HEIGHT, wrap } from "../view/style.ts";

type Attributes = Record<string, string | number | undefined>;

const COORDINATES = /^(d|transform|c?[xy][12]?|width|height)$/;

/** XML cannot hold control characters, even escaped. */
export function escapeXml(text: string): string {
  return escapeHtml(text.toWellFormed().replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]/gu, "\ufffd"));
}

/** `content` is markup. Coordinates are rounded to a tenth of a pixel, which halves the size of a curve. */
export function element(name: string, attributes: Attributes, content: string = ""): string {
  const written = Object.entries(attributes).filter(([, value]) => value !== undefined).map(([key, value]) => {
    const text = `${value}`, inPixels = COORDINATES.test(key) && !text.endsWith("em");
    return ` ${key}="${escapeXml(inPixels ? text.replace(/\d+\.\d+(e-\d+)?/g, toTenths) : text)}"`;
  });
  return `<${name}${written.join("")}${content === "" ? "/>" : `>${content}</${name}>`}`;
}

function toTenths(number: string): string {
  return `${Math.round(10 * Number(number)) / 10}`;
}

function markupOf(node: Node): string {
  if (node.localName === "#text") return escapeXml(node.textContent);
  const attributes = Object.fromEntries([...node.attributes].map(({ name, value }) => [name, value]));
  return node.localName === "style"
    ? ""
    : element(node.localName, attributes, [...node.childNodes].map(markupOf).join(""));
}

/** What Plot drew, as a group that takes its font and colour from the chart. */
export function groupOf(plot: Node): string {
  const style = [...plot.attributes].find(({ name }) => name === "style")?.value;
  return element("g", { "text-anchor": "middle", style }, clippedTogether([...plot.childNodes]));
}

const clipOf = (node?: Node) => [...node?.attributes ?? []].find(({ name }) => name === "clip-path")?.value;

/** Each clipped group costs a PNG a whole layer, so marks in a row that share a clip become one group. */
function clippedTogether(nodes: Node[]): string {
  const runs: Node[][] = [];
  for (const node of nodes) {
    if (clipOf(node) !== undefined && clipOf(node) === clipOf(runs.at(-1)?.[0])) runs.at(-1)!.push(node);
    else runs.push([node]);
  }
  const unclipped = ({ localName, textContent, attributes, childNodes }: Node) =>
    markupOf({
      localName,
      textContent,
      childNodes,
      attributes: [...attributes].filter(({ name }) => name !== "clip-path"),
    });
  return runs.map((run) =>
    run.length === 1 ? markupOf(run[0]) : element("g", { "clip-path": clipOf(run[0]) }, run.map(unclipped).join(""))
  ).join("");
}

/**
 * Plot numbers its clip paths and markers across all the plots of a process. Named after their chart instead, they
 * are the same every time and still differ between the charts of a page.
 */
export function withStableIds(markup: string): string {
  const numbers = new Map<string, number>(), ids = /(?<= id="|="url\(#)plot-[a-z]+-\d+/g;
  const prefix = createHash("sha256").update(markup.replace(ids, "")).digest("hex").slice(0, 8);
  return markup.replace(ids, (id) => {
    if (!numbers.has(id)) numbers.set(id, numbers.size);
    return `c${prefix}-${numbers.get(id)}`;
  });
}

/** The width and height of a finished chart, in pixels. */
export function sizeOf(svg: string): [number, number] {
  const [, width, height] = svg.match(/viewBox="0 0 (\S+) (\S+?)"/)!;
  return [Number(width), Number(height)];
}

/** The pieces of text that a finished chart shows, still escaped. */
export function textsOf(svg: string): string[] {
  return svg.match(/(?<=<(text|tspan)\b[^>]*>)[^<]+/g) ?? [];
}

/** Markup whose top left corner is the origin. */
export interface Box {
  markup: string;
  height: number;
}

export function moved(markup: string, x: number, y: number): string {
  return markup === "" || (x === 0 && y === 0) ? markup : element("g", { transform: `translate(${x},${y})` }, markup);
}

/** Boxes one under another, with a gap between those that are not empty. */
export function stacked(boxes: readonly Box[], gap: number = 0): Box {
  let top = 0;
  const parts = boxes.filter(({ height }) => height > 0).map(({ markup, height }) => {
    top += height + gap;
    return moved(markup, 0, top - height - gap);
  });
  return { markup: parts.join(""), height: Math.max(0, top - gap) };
}

export interface TextStyle {
  size?: number;
  bold?: boolean;
  muted?: boolean;
  centred?: boolean;
}

/** Text wrapped to a width. */
export function paragraph(text: string | undefined, width: number, style: TextStyle = {}): Box {
  const { size = FONT_SIZE, bold, muted, centred } = style;
  const lines = wrap(text ?? "", width, bold ? 1.13 * size : size), step = size * LINE_HEIGHT;
  const markup = lines.map((line, i) =>
    element("text", {
      x: centred ? width / 2 : undefined,
      y: size + i * step,
      "text-anchor": centred ? "middle" : undefined,
      "font-size": size === FONT_SIZE ? undefined : size,
      "font-weight": bold ? "bold" : undefined,
      "fill-opacity": muted ? 0.75 : undefined,
    }, escapeXml(line))
  );
  return { markup: markup.join(""), height: lines.length * step };
}
