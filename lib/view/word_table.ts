/** A table in Word, as journals set one: rules above, below and under the header, and no number broken across lines. */
import * as docx from "docx";
import { textWidth } from "./style.ts";
import { groupHeadings, INDENT, printable, type SummaryTable, withBracketsWhole } from "./summary.ts";

/** Word measures lengths in twentieths of a point, and type in half points. */
export const INCH = 1440;
export const POINT = 20;
/** Of the text on an A4 page. It fits a Letter page too. */
export const TEXT_WIDTH = 6.4 * INCH;
export const TABLE_POINTS = 9;

const CELL_PADDING = 4 * POINT;
const CELL_INDENT = 10 * POINT;
/** A table with more rows than this cannot stay on one page. It repeats its header on the next. */
const ROWS_PER_PAGE = 45;

const RULE = { style: docx.BorderStyle.SINGLE, size: 6, color: "000000" };
const THIN_RULE = { ...RULE, size: 2 };

export function textParagraph(
  text: string,
  options: docx.IParagraphOptions,
  run: docx.IRunOptions = {},
): docx.Paragraph {
  return new docx.Paragraph({ ...options, children: [new docx.TextRun({ ...run, text: printable(text) })] });
}

/** Columns that the page has no room for continue in another table, which repeats the first column. */
export function wordTables(table: SummaryTable, keepsWithNext: boolean): docx.Table[] {
  const widths = neededWidths(table, EVERY_CELL);
  const pieces = [[0]];
  for (let j = 1; j < widths.length; j++) {
    if (total([...pieces.at(-1)!, j].map((one) => widths[one])) > TEXT_WIDTH) pieces.push([0]);
    pieces.at(-1)!.push(j);
  }
  return pieces.map((own) => {
    const columns = own.map((j) => table.columns[j]);
    return gridOf({ columns, rows: table.rows.map((row) => own.map((j) => row[j])) }, keepsWithNext);
  });
}

/** Each row is kept on the page of the next. */
function gridOf(table: SummaryTable, keepsWithNext: boolean): docx.Table {
  const { columns, rows } = table;
  const { widths, stage } = layoutOf(table);
  const header = (children: docx.TableCell[]) => new docx.TableRow({ tableHeader: true, cantSplit: true, children });
  const groups = groupHeadings(table).map(({ group, from, span }) =>
    new docx.TableCell({
      columnSpan: span,
      width: { size: total(widths.slice(from, from + span)), type: "dxa" },
      verticalAlign: "bottom",
      borders: group === undefined ? undefined : { bottom: THIN_RULE },
      children: [textParagraph(group ?? "", { style: "Cell", alignment: "center", keepNext: true }, { bold: true })],
    })
  );
  const headings = columns.map(({ heading, align: alignment }, j) =>
    new docx.TableCell({
      width: { size: widths[j], type: "dxa" },
      verticalAlign: "bottom",
      borders: { bottom: RULE },
      children: [
        textParagraph(withBracketsWhole(heading), { style: "Cell", alignment, keepNext: true }, { bold: true }),
      ],
    })
  );
  const body = rows.map((row, i) => {
    const keepNext = i < rows.length - 1 ? rows.length <= ROWS_PER_PAGE : keepsWithNext;
    const children = row.map((text, j) => {
      const indent = text.startsWith(INDENT) ? { left: CELL_INDENT } : undefined;
      const shown = stage === EVERY_CELL ? withBracketsWhole(text.trim()) : text.trim();
      return new docx.TableCell({
        width: { size: widths[j], type: "dxa" },
        children: [textParagraph(shown, { style: "Cell", alignment: columns[j].align, keepNext, indent })],
      });
    });
    return new docx.TableRow({ cantSplit: true, children });
  });
  return new docx.Table({
    layout: "fixed",
    columnWidths: widths,
    width: { size: total(widths), type: "dxa" },
    margins: { left: CELL_PADDING, right: CELL_PADDING },
    borders: { ...docx.TableBorders.NONE, top: RULE, bottom: RULE },
    rows: [...groups.length > 0 ? [header(groups)] : [], header(headings), ...body],
  });
}

/** The stages of wrapping, after 0 for none. No stage breaks a word or a number. */
const HEADINGS = 1;
const TEXT = 2;
const EVERY_CELL = 3;

/** `textWidth` suits bold Arial. The regular weight is narrower. */
const REGULAR = 0.9;

/** The width that each column needs at a stage of wrapping. */
function neededWidths(table: SummaryTable, stage: number): number[] {
  const widthOf = (text: string, wraps: boolean) => {
    const pieces = wraps ? withBracketsWhole(text).split(" ") : [text];
    const widths = pieces.map((piece) => textWidth(piece.replaceAll("\u00a0", " "), TABLE_POINTS * POINT));
    return Math.max(...widths);
  };
  const groups = groupHeadings(table);
  return table.columns.map(({ heading, align, group = "" }, j) => {
    const wraps = stage >= (align === "left" ? TEXT : EVERY_CELL);
    const cellWidth = (text: string) =>
      REGULAR * widthOf(text.trim(), wraps) + (text.startsWith(INDENT) ? CELL_INDENT : 0);
    const cells = table.rows.reduce((most, row) => Math.max(most, cellWidth(row[j])), 0);
    const span = groups.findLast(({ from }) => from <= j)?.span ?? 1;
    const width = Math.max(widthOf(heading, stage >= HEADINGS), widthOf(group, true) / span, cells) +
      2.2 * CELL_PADDING;
    // A very long name does break, so that any two columns fit side by side.
    return stage === EVERY_CELL ? Math.min(width, TEXT_WIDTH / 2) : width;
  });
}

function total(widths: number[]): number {
  return widths.reduce((sum, width) => sum + width, 0);
}

/** With the least wrapping that fits the page. A table that takes half the page's width is given all of it. */
function layoutOf(table: SummaryTable): { widths: number[]; stage: number } {
  const stages = [0, HEADINGS, TEXT, EVERY_CELL].map((stage) => neededWidths(table, stage));
  const totals = stages.map(total);
  const stage = totals.findIndex((width) => width <= TEXT_WIDTH);
  if (stage === 0) {
    const stretch = totals[0] > TEXT_WIDTH / 2 ? TEXT_WIDTH / totals[0] : 1.2;
    return { stage, widths: stages[0].map((width) => Math.floor(stretch * width)) };
  }
  // Once every cell wraps, numbers gain nothing from a little more room, and names do.
  const roomier = stage === EVERY_CELL ? stages[stage].with(0, stages[stage][0] + TEXT_WIDTH) : stages[stage - 1];
  const spare = (TEXT_WIDTH - totals[stage]) / (total(roomier) - totals[stage]);
  return { stage, widths: stages[stage].map((width, j) => Math.floor(width + spare * (roomier[j] - width))) };
}
