/** A document as one HTML page. It has no script and asks for nothing, and its policy forbids both. */
import { BLUE, INK, PAPER } from "./style.ts";
import type { Block, Document, Part } from "./document.ts";
import { escapeHtml, tableHtml } from "./html.ts";

const WIDE = 720, NARROW = 350;

const STYLE = `
:root { color-scheme: light dark; --ink: ${INK}; --paper: ${PAPER}; --blue: ${BLUE}; }
@media screen and (prefers-color-scheme: dark) { :root { --ink: #e3e6ea; --paper: #14171b; --blue: #2f94d6; } }
body { margin: 0 auto; padding: 1.5em 16px 3em; max-width: ${WIDE + 24}px; color: var(--ink); background: var(--paper);
  font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.7em; line-height: 1.25; margin: 0 0 .4em; }
h2 { font-size: 1.3em; margin: 1.8em 0 .6em; padding-bottom: .2em; border-bottom: 1px solid #8888; }
h3 { font-size: 1.05em; margin: 1.6em 0 .2em; }
h2, h3, p:has(+ .table) { break-after: avoid; }
p { break-inside: avoid; }
nav { display: flex; flex-wrap: wrap; gap: .2em 1.2em; }
a { color: inherit; }
li { margin: .4em 0; }
dl { display: grid; grid-template-columns: 13em 1fr; gap: .2em 1.2em; margin: .4em 0; }
dt { opacity: .75; }
dd { margin: 0; font: 12px/21px ui-monospace, monospace; }
table { font-size: clamp(11px, 3vw, 13px) !important; overflow-wrap: normal; }
th, td[style*="left"] { white-space: normal !important; }
th { vertical-align: bottom; }
td { vertical-align: top; }
td[style*="left"] { overflow-wrap: anywhere; min-width: 6em; }
figure { margin: 1.4em 0; break-inside: avoid; }
figcaption { font-weight: 600; break-after: avoid; }
small { display: block; opacity: .8; }
tr { break-inside: avoid; }
.wide, .narrow { margin: 0 -12px; }
@media print {
  body { font-size: 12px; padding: 0; }
  table { font-size: 11px !important; }
  td { white-space: normal !important; }
  .wide { margin: 0; }
  nav { display: none; }
}
svg { display: block; max-width: 100%; height: auto; color: inherit; }
svg [fill="${PAPER}"] { fill: var(--paper); }
svg [stroke="${PAPER}"] { stroke: var(--paper); }
svg [fill="${BLUE}"] { fill: var(--blue); }
svg [stroke="${BLUE}"] { stroke: var(--blue); }
.narrow { display: none; }
@media screen and (max-width: 600px) {
  .wide { display: none; }
  .narrow { display: block; }
  dl { grid-template-columns: 8em 1fr; column-gap: .5em; }
}
`;

export function pageHtml({ title, parts }: Document): string {
  const links = parts.flatMap((part) =>
    part.heading ? [`<a href="#${idOf(part)}">${escapeHtml(part.heading)}</a>`] : []
  );
  return [
    "<!doctype html>",
    '<html lang="en">',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">`,
    '<link rel="icon" href="data:,">',
    tagged("title", title || "Table"),
    `<style>${STYLE}</style>`,
    ...title ? [tagged("h1", title)] : [],
    ...links.length > 0 ? [`<nav>${links.join("")}</nav>`] : [],
    ...parts.flatMap((part) => {
      const blocks = part.blocks.map(blockHtml);
      return part.heading
        ? [`<section id="${idOf(part)}">`, tagged("h2", part.heading), ...blocks, "</section>"]
        : blocks;
    }),
    "</html>\n",
  ].join("\n");
}

function idOf({ heading = "" }: Part): string {
  return heading.toLowerCase().replace(/\W+/g, "-");
}

function tagged(tag: string, text: string): string {
  return `<${tag}>${escapeHtml(text)}</${tag}>`;
}

function blockHtml(block: Block): string {
  switch (block.kind) {
    case "heading":
      return tagged("h3", block.text);
    case "paragraph":
      return `<p>${block.lines.map(escapeHtml).join("<br>")}</p>`;
    case "list":
      return `<ul>${block.items.map((item) => tagged("li", item)).join("\n")}</ul>`;
    case "facts":
      return `<dl>${block.facts.map(([name, text]) => tagged("dt", name) + tagged("dd", text)).join("\n")}</dl>`;
    case "table": {
      const { caption, table, notes = [] } = block, note = notes.length > 0 ? tagged("small", notes.join(" ")) : "";
      return `<figure class="table">${caption ? tagged("figcaption", caption) : ""}${tableHtml(table)}${note}</figure>`;
    }
    case "figure":
      // The chart stands twice: shrunk to a phone, the wide one would be too small to read.
      return `<figure>${tagged("figcaption", block.caption)}<div class="wide">${block.svg(WIDE)}</div>\n` +
        `<div class="narrow">${block.svg(NARROW)}</div></figure>`;
  }
}
