/** A document as a Word file. Import this only when one is asked for: the docx library is slow to load. */
import * as docx from "docx";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { textWidth } from "./style.ts";
import {
  INDENT,
  type Picture,
  printable,
  type Section,
  type Summary,
  type SummaryTable,
  warningLines,
} from "./summary.ts";

/** Word measures lengths in twentieths of a point, and type in half points. */
const INCH = 1440;
const POINT = 20;
/** Of the text on an A4 page. It fits a Letter page too. */
const PAGE_MARGIN = 0.9 * INCH;
const TEXT_WIDTH = 6.4 * INCH;
const TEXT_HEIGHT = 9.2 * INCH;
/** In pixels. Shrunk to the text's width, a chart's type is then about 8 points. */
const CHART_WIDTH = 720;
const TABLE_POINTS = 9;
const CELL_PADDING = 4 * POINT;
const CELL_INDENT = 10 * POINT;
/** A table with more rows than this cannot stay on one page. It repeats its header on the next. */
const ROWS_PER_PAGE = 45;

const RULE = { style: docx.BorderStyle.SINGLE, size: 6, color: "000000" };

function headingStyle(points: number, before: number) {
  const spacing = { before: before * POINT, after: 6 * POINT };
  return { run: { size: 2 * points, bold: true, color: "000000" }, paragraph: { spacing, keepNext: true } };
}

const STYLES: docx.IStylesOptions = {
  default: {
    document: { run: { font: "Arial", size: 20 } },
    title: headingStyle(17, 0),
    heading1: headingStyle(13, 18),
    heading2: headingStyle(10.5, 12),
  },
  paragraphStyles: [
    { id: "Normal", name: "Normal", quickFormat: true },
    { id: "BodyText", name: "Body Text", paragraph: { spacing: { after: 6 * POINT, line: 264 } } },
    {
      id: "Caption",
      name: "caption",
      run: { size: 19, bold: true },
      paragraph: { spacing: { before: 10 * POINT, after: 4 * POINT }, keepNext: true },
    },
    {
      id: "Cell",
      name: "Table Text",
      run: { size: 2 * TABLE_POINTS },
      paragraph: { spacing: { before: 25, after: 25 } },
    },
    { id: "Note", name: "Table Note", run: { size: 16 }, paragraph: { spacing: { before: 60, after: 6 * POINT } } },
  ].map((style) => style.id === "Normal" ? style : { ...style, basedOn: "Normal" }),
};

export async function wordFile(summary: Summary): Promise<Uint8Array> {
  const { title, sections } = summary;
  const children: docx.FileChild[] = title ? [textParagraph(title, { heading: docx.HeadingLevel.TITLE })] : [];
  for (const [place, section] of sections.entries()) children.push(...await elementsOf(section, place));
  children.push(...warningLines(summary).map((line) => textParagraph(line, { style: "BodyText" })));
  const pageNumber = new docx.TextRun({ children: [docx.PageNumber.CURRENT], size: 16 });
  const margin = { top: PAGE_MARGIN, right: PAGE_MARGIN, bottom: PAGE_MARGIN, left: PAGE_MARGIN };
  const file = new docx.Document({
    title: printable(title),
    creator: "bisurv",
    lastModifiedBy: "bisurv",
    styles: STYLES,
    sections: [{
      properties: { page: { margin } },
      footers: {
        default: new docx.Footer({ children: [new docx.Paragraph({ alignment: "center", children: [pageNumber] })] }),
      },
      children,
    }],
  });
  return withoutDates(await docx.Packer.toBuffer(file));
}

function textParagraph(text: string, options: docx.IParagraphOptions, run: docx.IRunOptions = {}): docx.Paragraph {
  return new docx.Paragraph({ ...options, children: [new docx.TextRun({ ...run, text: printable(text) })] });
}

/** `place` differs for each section of a document, and serves as an image's identifier. */
async function elementsOf(section: Section, place: number): Promise<docx.FileChild[]> {
  const { part, newPage, heading, lines = [], items = [], caption, table, figure, notes = [] } = section;
  const elements: docx.FileChild[] = [];
  const add = (text: string, options: docx.IParagraphOptions) => {
    const pageBreakBefore = newPage && elements.length === 0 || undefined;
    elements.push(textParagraph(text, { ...options, pageBreakBefore }));
  };
  if (part !== undefined) add(part, { heading: docx.HeadingLevel.HEADING_1 });
  if (heading !== undefined) add(heading, { heading: docx.HeadingLevel.HEADING_2 });
  if (lines.length > 0) {
    const children = lines.map((line, i) => new docx.TextRun({ text: printable(line), break: i > 0 ? 1 : 0 }));
    elements.push(new docx.Paragraph({ style: "BodyText", keepNext: table !== undefined, keepLines: true, children }));
  }
  for (const item of items) add(item, { bullet: { level: 0 }, spacing: { after: 4 * POINT } });
  if (caption) add(caption, { style: "Caption" });
  const hasNotes = notes.length > 0;
  for (const [i, piece] of (table ? piecesOf(table) : []).entries()) {
    // Even when empty, a paragraph keeps Word from joining two tables.
    if (i > 0) add("", { style: "Note" });
    elements.push(gridOf(piece, hasNotes));
  }
  if (figure) elements.push(await imageOf(figure, { caption, place, hasNotes }));
  if (table || hasNotes) add(notes.join(" "), { style: "Note", keepLines: true });
  return elements;
}

/** Rules above, below and under the header, as journals set a table. Each row is kept on the page of the next. */
function gridOf(table: SummaryTable, hasNotes: boolean): docx.Table {
  const { columns, rows } = table;
  const widths = columnWidths(table);
  const all = [columns.map(({ heading }) => heading), ...rows];
  const cell = (text: string, i: number, j: number) => {
    const keepNext = i === 0 || (i < rows.length ? rows.length <= ROWS_PER_PAGE : hasNotes);
    const indent = text.startsWith(INDENT) ? { left: CELL_INDENT } : undefined;
    const layout = { style: "Cell", alignment: columns[j].align, keepNext, indent };
    return new docx.TableCell({
      width: { size: widths[j], type: "dxa" },
      verticalAlign: i === 0 ? "bottom" : "top",
      borders: i === 0 ? { bottom: RULE } : undefined,
      children: [textParagraph(text.trim(), layout, { bold: i === 0 })],
    });
  };
  return new docx.Table({
    layout: "fixed",
    columnWidths: widths,
    width: { size: total(widths), type: "dxa" },
    margins: { left: CELL_PADDING, right: CELL_PADDING },
    borders: { ...docx.TableBorders.NONE, top: RULE, bottom: RULE },
    rows: all.map((row, i) =>
      new docx.TableRow({
        tableHeader: i === 0 || undefined,
        cantSplit: true,
        children: row.map((text, j) => cell(text, i, j)),
      })
    ),
  });
}

/**
 * The width that each column needs at a stage of wrapping: 0, none; 1, the headings; 2, text too; 3, every cell. No
 * stage breaks a word or a number.
 */
function neededWidths({ columns, rows }: SummaryTable, stage: number): number[] {
  // textWidth suits bold Arial. The regular weight is a little narrower.
  const widthOf = (texts: string[], wraps: boolean, weight: number) =>
    texts.flatMap((text) => wraps ? text.split(" ") : [text])
      .reduce((most, text) => Math.max(most, textWidth(text, weight * TABLE_POINTS * POINT)), 0);
  return columns.map(({ heading, align }, j) => {
    const cells = widthOf(rows.map((row) => row[j]), stage > (align === "left" ? 1 : 2), 0.92);
    const width = Math.max(widthOf([heading], stage > 0, 1), cells) + 2.5 * CELL_PADDING;
    // A very long name does break, so that any two columns fit side by side.
    return stage === 3 ? Math.min(width, TEXT_WIDTH / 2) : width;
  });
}

const total = (widths: number[]) => widths.reduce((sum, width) => sum + width, 0);

/** Columns that the page has no room for continue in another table, which repeats the first column. */
function piecesOf(table: SummaryTable): SummaryTable[] {
  const widths = neededWidths(table, 3);
  const pieces = [[0]];
  for (let j = 1; j < widths.length; j++) {
    if (total([...pieces.at(-1)!, j].map((one) => widths[one])) > TEXT_WIDTH) pieces.push([0]);
    pieces.at(-1)!.push(j);
  }
  return pieces.map((own) => (
    { columns: own.map((j) => table.columns[j]), rows: table.rows.map((row) => own.map((j) => row[j])) }
  ));
}

/** With the least wrapping that fits the page. */
function columnWidths(table: SummaryTable): number[] {
  const stages = [0, 1, 2, 3].map((stage) => neededWidths(table, stage));
  const totals = stages.map(total);
  const first = totals.findIndex((width) => width <= TEXT_WIDTH);
  if (first === 0) return stages[0].map(Math.floor);
  const spare = (TEXT_WIDTH - totals[first]) / (totals[first - 1] - totals[first]);
  return stages[first].map((width, j) => Math.floor(width + spare * (stages[first - 1][j] - width)));
}

async function imageOf(
  { png }: Picture,
  { caption = "", place, hasNotes }: { caption?: string; place: number; hasNotes: boolean },
): Promise<docx.Paragraph> {
  const { data, inches: [width, height] } = await png(CHART_WIDTH);
  // The library takes an image's size in pixels, at 96 to the inch. An inch of the page is left for the caption.
  const scale = 96 * Math.min(TEXT_WIDTH / INCH / width, (TEXT_HEIGHT / INCH - 1) / height);
  const image = new docx.ImageRun({
    type: "png",
    data,
    transformation: { width: scale * width, height: scale * height },
    altText: { id: `${place + 1}`, name: printable(caption), description: printable(caption) },
  });
  return new docx.Paragraph({ keepNext: hasNotes, children: [image] });
}

/** The library stamps the file with the time. Without that, the same document gives the same bytes. */
function withoutDates(file: Uint8Array): Uint8Array {
  const entries = unzipSync(file);
  const properties = "docProps/core.xml";
  entries[properties] = strToU8(strFromU8(entries[properties]).replace(/<dcterms:(\w+)[^>]*>[^<]*<\/dcterms:\1>/g, ""));
  return zipSync(entries, { mtime: new Date(2000, 0, 1) });
}
