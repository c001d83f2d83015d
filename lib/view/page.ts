/** A document as one HTML page. It has no script and asks for nothing, and its policy forbids both. */
import { BLUE, INK, PAPER } from "./style.ts";
import { bodyHtml, escapeHtml, tagged, warningsHtml } from "./html.ts";
import { CHART_WIDTH, type Picture, printable, type Section, type Summary } from "./summary.ts";

const NARROW = 350;

const STYLE = `
:root { color-scheme: light dark; --ink: ${INK}; --paper: ${PAPER}; --blue: ${BLUE}; }
@media screen and (prefers-color-scheme: dark) { :root { --ink: #e3e6ea; --paper: #14171b; --blue: #2f94d6; } }
body { margin: 0 auto; padding: 1.5em 16px 3em; max-width: ${
  CHART_WIDTH + 24
}px; color: var(--ink); background: var(--paper);
  font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.7em; line-height: 1.25; margin: 0 0 .4em; }
h2 { font-size: 1.3em; margin: 1.8em 0 .6em; padding-bottom: .2em; border-bottom: 1px solid #8888; }
h3 { font-size: 1.05em; margin: 1.6em 0 .2em; }
h2, h3, p:has(+ figure) { break-after: avoid; }
p { break-inside: avoid; }
nav { display: flex; flex-wrap: wrap; gap: .2em 1.2em; }
a { color: inherit; }
li { margin: .4em 0; }
table { font-size: clamp(11px, 3vw, 13px) !important; overflow-wrap: normal; }
th, td[style*="left"] { white-space: normal !important; }
th { vertical-align: bottom; }
td { vertical-align: top; }
td[style*="left"] { overflow-wrap: anywhere; min-width: 6em; }
figure { margin: 1.4em 0 !important; }
figcaption { break-after: avoid; }
tr { break-inside: avoid; }
.wide, .narrow { margin: 0 -12px; }
@media print {
  body { font-size: 12px; padding: 0; }
  table { font-size: 11px !important; }
  td { white-space: normal !important; }
  .wide { margin: 0; }
  nav { display: none; }
  .new-page { break-before: page; }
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
}
`;

export function pageHtml(summary: Summary): string {
  const { title, sections } = summary;
  const parts = sections.flatMap(({ part }) => part ?? []);
  const links = parts.map((part) => `<a href="#${idOf(part)}">${escapeHtml(printable(part))}</a>`);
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
    "<section>",
    ...sections.map(sectionHtml),
    ...warningsHtml(summary),
    "</section>",
    "</html>\n",
  ].join("\n");
}

function idOf(part: string): string {
  return part.toLowerCase().replace(/\W+/g, "-");
}

function sectionHtml(section: Section): string {
  const { part, newPage, heading, figure } = section;
  return [
    part === undefined ? "" : `</section>\n<section id="${idOf(part)}">`,
    newPage ? '<div class="new-page"></div>' : "",
    part === undefined ? "" : tagged("h2", part),
    heading === undefined ? "" : tagged("h3", heading),
    bodyHtml(section, figure && pictureHtml(figure)),
  ].join("");
}

/** The chart stands twice: shrunk to a phone, the wide one would be too small to read. */
function pictureHtml({ svg }: Picture): string {
  return `<div class="wide">${svg(CHART_WIDTH)}</div>\n<div class="narrow">${svg(NARROW)}</div>`;
}
