import {
  groupHeadings,
  INDENT,
  printable,
  type Section,
  type Summary,
  type SummaryTable,
  warningLines,
  withBracketsWhole,
} from "./summary.ts";

/** Text made safe for an element's content or a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** An element that holds plain text. */
export function tagged(tag: string, text: string, style?: string): string {
  return `<${tag}${style ? ` style="${style}"` : ""}>${escapeHtml(printable(text))}</${tag}>`;
}

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

// Styles are inline because notebooks strip style sheets. Text takes the page's colour and the rest is translucent,
// so one markup suits light and dark themes.
const RULE = "1px solid rgba(128,128,128,.55)";
// On the cell, since Jupyter's own rule for cells would override the table's and break numbers across lines.
const UNBROKEN = "white-space:nowrap";
const STYLES = {
  root: "font:clamp(11px,3vw,14px)/1.45 system-ui,sans-serif;max-width:60em;overflow-wrap:anywhere",
  title: "font-size:1.15em;font-weight:600",
  paragraph: "margin:.2em 0 .7em",
  figure: "margin:.2em 0 1em;break-inside:avoid",
  note: "display:block;font-size:.9em;opacity:.8",
  heading: "margin-top:.7em;font-weight:600",
  table: "border-collapse:collapse;table-layout:auto;margin:.2em 0;font:inherit;color:inherit;" +
    `font-variant-numeric:tabular-nums;border-bottom:${RULE}`,
  th: `padding:.2em min(.7em,1vw);font-weight:600;${UNBROKEN};border-bottom:${RULE}`,
  td: `padding:.1em min(.7em,1vw);${UNBROKEN}`,
  warning: "margin-top:.7em;padding:.3em .7em;border-left:3px solid #e69f00;background:rgba(230,159,0,.12)",
};

/** A summary as a self-contained HTML fragment. The classes keep MathJax from reading `$` in a name as mathematics. */
export function summaryHtml(summary: Summary): string {
  // Real headings would enter a notebook's table of contents.
  const heading = (text?: string) => text === undefined ? "" : tagged("div", text, STYLES.heading);
  return [
    `<div class="bisurv-summary tex2jax_ignore mathjax_ignore" style="${STYLES.root}">`,
    tagged("div", summary.title, STYLES.title),
    ...summary.sections.map((section) => heading(section.part) + heading(section.heading) + bodyHtml(section)),
    ...warningsHtml(summary),
    "</div>",
  ].join("\n");
}

export function warningsHtml(summary: Summary): string[] {
  return warningLines(summary).map((line) => tagged("div", line, STYLES.warning));
}

/** All of a section but its headings. `drawn` is its figure as markup. */
export function bodyHtml({ lines = [], items = [], caption, table, notes = [] }: Section, drawn: string = ""): string {
  const paragraph = lines.map((line) => escapeHtml(printable(line))).join("<br>");
  const list = items.map((item) => tagged("li", item)).join("\n");
  const exhibit = [
    caption ? tagged("figcaption", caption, STYLES.heading) : "",
    table ? tableHtml(table) : drawn,
    notes.length > 0 ? tagged("small", notes.join(" "), STYLES.note) : "",
  ].join("");
  return [
    paragraph && `<p style="${STYLES.paragraph}">${paragraph}</p>`,
    list && `<ul>${list}</ul>`,
    exhibit && `<figure style="${STYLES.figure}">${exhibit}</figure>`,
  ].join("");
}

/** A table that scrolls sideways when the page is too narrow for it. */
function tableHtml(table: SummaryTable): string {
  const { columns, rows } = table;
  const row = (tag: "th" | "td", texts: string[]) => {
    const cells = texts.map((text, j) => {
      const indent = text.startsWith(INDENT) ? ";padding-left:1.8em" : "";
      return tagged(tag, text, `${STYLES[tag]};text-align:${columns[j].align}${indent}`);
    });
    return `<tr>${cells.join("")}</tr>`;
  };
  const groups = groupHeadings(table).map(({ group, span }) => {
    const style = group === undefined ? "" : ` style="${STYLES.th};text-align:center"`;
    return `<th colspan="${span}"${style}>${escapeHtml(printable(group ?? ""))}</th>`;
  });
  const upper = groups.length > 0 ? `<tr>${groups.join("")}</tr>` : "";
  const head = upper + row("th", columns.map(({ heading }) => withBracketsWhole(heading)));
  const body = rows.map((cells) => row("td", cells));
  return `<div style="overflow-x:auto"><table style="${STYLES.table}">` +
    `<thead>${head}</thead><tbody>${body.join("\n")}</tbody></table></div>`;
}
