/** A summary as LaTeX and as Markdown, to paste into a manuscript. Whatever a name holds, it stays text. */
import { flatHeadings, INDENT, printable, type Summary, type SummaryTable, warningLines } from "./summary.ts";

/** GitHub's Markdown, which Pandoc and Quarto read too. */
export function summaryMarkdown(summary: Summary): string {
  const bold = (text?: string) => text && `**${escapeMarkdown(text)}**`;
  const blocks = [
    bold(summary.title),
    ...summary.sections.flatMap(({ part, heading, lines = [], items = [], caption, table, notes = [] }) => [
      bold(part),
      bold(heading),
      ...lines.map(markdownParagraph),
      items.map((item) => `- ${markdownParagraph(item)}`).join("\n"),
      bold(caption),
      table && markdownTable(table),
      markdownParagraph(notes.join(" ")),
    ]),
    ...warningLines(summary).map(markdownParagraph),
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}

function escapeMarkdown(text: string): string {
  return printable(text).trim().replace(/[\\`*_{}[\]<>|#&~^$@]|(?<=-)-|:(?=\S)|(?<=www)\./g, "\\$&");
}

/** At the start of a line, more characters have a meaning. */
function markdownParagraph(text: string): string {
  return escapeMarkdown(text).replace(/^[-+=:]|(?<=^\d+)[.)]/, "\\$&");
}

function markdownTable(table: SummaryTable): string {
  const { columns, rows } = table;
  const cells = [flatHeadings(table), ...rows]
    .map((row) => row.map((text) => (text.startsWith(INDENT) ? "&emsp;" : "") + escapeMarkdown(text)));
  const widths = columns.map((_, j) => cells.reduce((most, row) => Math.max(most, row[j].length), 3));
  const isLeft = (j: number) => columns[j].align === "left";
  const rule = widths.map((width, j) => isLeft(j) ? ":".padEnd(width, "-") : ":".padStart(width, "-"));
  const padded = (text: string, j: number) => isLeft(j) ? text.padEnd(widths[j]) : text.padStart(widths[j]);
  return cells.toSpliced(1, 0, rule).map((row) => `| ${row.map(padded).join(" | ")} |`).join("\n");
}

/** More rows than this need a table that can break across pages. */
const ROWS_PER_PAGE = 40;

/** A fragment for `\input`. Its first line names the packages that it needs. */
export function summaryLatex(summary: Summary): string {
  const { title, sections } = summary;
  const rows = sections.reduce((sum, { table, lines = [] }) => sum + (table?.rows.length ?? 0) + lines.length + 2, 0);
  const floats = rows <= ROWS_PER_PAGE;
  const environment = floats ? "tabular" : "longtable";
  const bold = (text?: string) => text && `\\medskip\\textbf{${escapeLatex(text)}}`;
  const blocks = [
    title && (floats ? `\\caption{${escapeLatex(title)}}` : `\\textbf{${escapeLatex(title)}}`),
    ...sections.flatMap(({ part, heading, lines = [], items = [], caption, table, notes = [] }) => [
      bold(part),
      bold(heading),
      ...lines.map(escapeLatex),
      ...items.map((item) => `\\textbullet{} ${escapeLatex(item)}`),
      bold(caption),
      table && latexTable(table, environment),
      notes.length > 0 && `\\smallskip{\\footnotesize ${escapeLatex(notes.join(" "))}\\par}`,
    ]),
    ...warningLines(summary).map(escapeLatex),
  ];
  const body = blocks.filter(Boolean).join("\n\n");
  return floats
    ? `% Needs \\usepackage{booktabs}\n\\begin{table}[htbp]\n\\centering\\small\n${body}\n\\end{table}\n`
    : `% Needs \\usepackage{booktabs,longtable}\n${body}\n`;
}

function latexTable(table: SummaryTable, environment: string): string {
  const { columns, rows } = table;
  const line = (row: string[]) =>
    `${row.map((text) => (text.startsWith(INDENT) ? "\\quad " : "") + escapeLatex(text)).join(" & ")} \\\\`;
  return [
    `\\begin{${environment}}{${columns.map(({ align }) => align[0]).join("")}}`,
    "\\toprule",
    line(flatHeadings(table)),
    environment === "longtable" ? "\\midrule\n\\endhead" : "\\midrule",
    ...rows.map(line),
    "\\bottomrule",
    `\\end{${environment}}`,
  ].join("\n");
}

/** Each character and the command that pdfLaTeX needs for it, in a formula. */
const SYMBOLS = `≥ geq ≤ leq ≠ neq ≈ approx ± pm × times · cdot ∞ infty → rightarrow µ mu α alpha β beta γ gamma δ delta
  ε varepsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ phi χ chi
  ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega`;

const LATEX: Record<string, string> = {
  ...Object.fromEntries([...SYMBOLS.matchAll(/(\S) (\w+)/g)].map(([, symbol, name]) => [symbol, `$\\${name}$`])),
  ...Object.fromEntries([..."#$%&_{}"].map((special) => [special, `\\${special}`])),
  // After the end of a row, these would be read as its options.
  ...Object.fromEntries([..."[]*"].map((special) => [special, `{${special}}`])),
  "\\": "\\textbackslash{}",
  "^": "\\textasciicircum{}",
  "~": "\\textasciitilde{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  "`": "\\textasciigrave{}",
  "−": "$-$",
};

function escapeLatex(text: string): string {
  return [...printable(text).trim()].map((character) => LATEX[character] ?? character).join("")
    .replace(/-(?=-)/g, "-{}").replace(/(?<=^|[ (])-(?=\d)/g, "$$-$$")
    // booktabs reads a parenthesis at the start of a row as an option of the rule above.
    .replace(/^\(/, "{}(");
}
