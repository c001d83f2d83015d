/** A document as a Word file. Import this only when one is asked for: the docx library is slow to load. */
import * as docx from "docx";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { CHART_WIDTH, type Picture, printable, type Section, type Summary, warningLines } from "./summary.ts";
import { INCH, POINT, TABLE_POINTS, TEXT_WIDTH, textParagraph, wordTables } from "./word_table.ts";

const PAGE_MARGIN = 0.9 * INCH;
/** Of the text on an A4 page. It fits a Letter page too. */
const TEXT_HEIGHT = 9.2 * INCH;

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
  const pictures: Uint8Array[] = [];
  for (const section of sections) children.push(...await elementsOf(section, pictures));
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
  return repacked(await docx.Packer.toBuffer(file), pictures);
}

/** Adds the PNG file of any figure to `pictures`. */
async function elementsOf(section: Section, pictures: Uint8Array[]): Promise<docx.FileChild[]> {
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
  if (caption) add(caption, { style: "Caption", keepNext: true, keepLines: true });
  const hasNotes = notes.length > 0;
  for (const [i, piece] of (table ? wordTables(table, hasNotes) : []).entries()) {
    // Even when empty, a paragraph keeps Word from joining two tables.
    if (i > 0) add("", { style: "Note" });
    elements.push(piece);
  }
  if (figure) elements.push(await imageOf(figure, { caption, pictures, hasNotes }));
  if (table || hasNotes) add(notes.join(" "), { style: "Note", keepLines: true });
  return elements;
}

async function imageOf(
  { png }: Picture,
  { caption = "", pictures, hasNotes }: { caption?: string; pictures: Uint8Array[]; hasNotes: boolean },
): Promise<docx.Paragraph> {
  const { data, inches: [width, height] } = await png(CHART_WIDTH);
  const place = pictures.length;
  pictures.push(data);
  // The library takes an image's size in pixels, at 96 to the inch. An inch of the page is left for the caption.
  const scale = 96 * Math.min(TEXT_WIDTH / INCH / width, (TEXT_HEIGHT / INCH - 1) / height);
  const image = new docx.ImageRun({
    type: "png",
    data: strToU8(`${place}`),
    transformation: { width: scale * width, height: scale * height },
    altText: { id: `${place + 1}`, name: printable(caption), description: printable(caption) },
  });
  return new docx.Paragraph({ keepNext: hasNotes, keepLines: true, children: [image] });
}

/**
 * Takes out the time with which the library stamps the file, so that the same document gives the same bytes. Puts in
 * the pictures, for which it was given only their numbers: it would compress each again, slowly and to no gain.
 */
function repacked(file: Uint8Array, pictures: readonly Uint8Array[]): Uint8Array {
  const entries = unzipSync(file);
  const properties = "docProps/core.xml";
  entries[properties] = strToU8(strFromU8(entries[properties]).replace(/<dcterms:(\w+)[^>]*>[^<]*<\/dcterms:\1>/g, ""));
  const files = Object.entries(entries).map((
    [name, data],
  ) => [name, name.endsWith(".png") ? [pictures[Number(strFromU8(data))], { level: 0 }] : data]);
  return zipSync(Object.fromEntries(files), { mtime: new Date(2000, 0, 1) });
}
