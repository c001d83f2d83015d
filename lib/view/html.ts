import { INDENT, type Section, type Summary, type SummaryTable } from "./summary.ts";

/** Text made safe for an element's content or a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]);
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
  section: "margin-top:.7em;break-inside:avoid",
  note: "font-size:.9em;opacity:.8",
  heading: "font-weight:600",
  table: "border-collapse:collapse;table-layout:auto;margin:.2em 0;font:inherit;color:inherit;" +
    `font-variant-numeric:tabular-nums;border-bottom:${RULE}`,
  th: `padding:.2em min(.7em,1vw);font-weight:600;${UNBROKEN};border-bottom:${RULE}`,
  td: `padding:.1em min(.7em,1vw);${UNBROKEN}`,
  warning: "margin-top:.7em;padding:.3em .7em;border-left:3px solid #e69f00;background:rgba(230,159,0,.12)",
};

/** A summary as a self-contained HTML fragment. The classes keep MathJax from reading `$` in a name as mathematics. */
export function summaryHtml({ title, sections, warnings }: Summary): string {
  return [
    `<div class="bisurv-summary tex2jax_ignore mathjax_ignore" style="${STYLES.root}">`,
    block(STYLES.title, title),
    ...sections.map(sectionHtml),
    ...warnings.map((warning) => block(STYLES.warning, `Warning: ${warning}`)),
    "</div>",
  ].join("\n");
}

function block(style: string, text: string): string {
  return `<div style="${style}">${escapeHtml(text)}</div>`;
}

function sectionHtml({ heading, lines = [], table, notes = [] }: Section): string {
  const parts = [
    heading === undefined ? "" : block(STYLES.heading, heading),
    ...lines.map((line) => `<div>${escapeHtml(line)}</div>`),
    table ? tableHtml(table) : "",
    notes.length > 0 ? block(STYLES.note, notes.join(" ")) : "",
  ];
  return `<div style="${STYLES.section}">${parts.join("")}</div>`;
}

/** A table that scrolls sideways when the page is too narrow for it. */
export function tableHtml({ columns, rows }: SummaryTable): string {
  const row = (tag: "th" | "td", texts: string[]) => {
    const cells = texts.map((text, j) => {
      const indent = text.startsWith(INDENT) ? ";padding-left:1.8em" : "";
      return `<${tag} style="${STYLES[tag]};text-align:${columns[j].align}${indent}">${escapeHtml(text)}</${tag}>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  };
  const head = row("th", columns.map(({ heading }) => heading)), body = rows.map((cells) => row("td", cells));
  return `<div style="overflow-x:auto"><table style="${STYLES.table}">` +
    `<thead>${head}</thead><tbody>${body.join("\n")}</tbody></table></div>`;
}
