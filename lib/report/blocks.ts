/** What a report is put together from, and the numbers that a paper gives its tables and figures. */
import { drawFigure, type Figure } from "../charts/figure.ts";
import { PIXELS_PER_INCH, pngOf } from "../charts/picture_files.ts";
import { sizeOf } from "../charts/svg.ts";
import { capitalised, formatShortPValue } from "../view/format.ts";
import type { Section } from "../view/summary.ts";

/** Some sentences, with gaps for those that do not apply. */
export type Sentences = (string | false | undefined)[];

/** One piece of the analysis, with all that it says anywhere. So nothing is claimed of a piece that was left out. */
export interface Piece {
  blocks: Section[];
  /** Its points for the first page. */
  findings?: Sentences;
  methods?: Sentences;
}

export const NOTHING: Piece = { blocks: [] };

export function together(...pieces: Piece[]): Required<Piece> {
  return {
    blocks: pieces.flatMap(({ blocks }) => blocks),
    findings: pieces.flatMap(({ findings = [] }) => findings),
    methods: pieces.flatMap(({ methods = [] }) => methods),
  };
}

/** With a heading, unless it is empty. */
export function headed(heading: string, ...pieces: Piece[]): Piece {
  const piece = together(...pieces);
  return piece.blocks.length > 0 ? { ...piece, blocks: [{ heading }, ...piece.blocks] } : piece;
}

/** The sentences that apply, each once. */
export function stated(sentences: Sentences): string[] {
  return [...new Set(sentences)].filter((sentence): sentence is string => Boolean(sentence));
}

/** With a capital, unless the first word has a spelling of its own, as "eGFR" and "t1" do. */
export function asHeading(label: string): string {
  return /^\p{Ll}+(?![\p{L}\d_])/u.test(label) ? capitalised(label) : label;
}

export function paragraph(...sentences: Sentences): Section {
  return { lines: [stated(sentences).join(" ")] };
}

/** As in "p = 0.012" and "p < 0.001". */
export function pText(pValue: number): string {
  const text = formatShortPValue(pValue);
  return (text.startsWith("<") ? `p < ${text.slice(1)}` : `p = ${text}`).replaceAll(" ", "\u00a0");
}

/** Shrunk to the text's width, that is 225 to the inch: sharp in print, at under half the cost of a journal's 300. */
const DPI = 200;

export function figureBlock(figure: Figure, caption: string = figure.description): Section {
  const panels = figure.panels.map((panel) => ({ ...panel, title: panel.title && asHeading(panel.title) }));
  const drawings = new Map<number, string>();
  const svg = (width: number) => {
    // The chart's own caption goes under it as text, which can be edited.
    if (!drawings.has(width)) drawings.set(width, drawFigure({ ...figure, panels, caption: undefined }, { width }));
    return drawings.get(width)!;
  };
  const png = async (width: number) => {
    const drawn = svg(width);
    const [across, down] = sizeOf(drawn);
    const inches: [number, number] = [across / PIXELS_PER_INCH, down / PIXELS_PER_INCH];
    return { data: await pngOf(drawn, DPI), inches };
  };
  return { caption, figure: { svg, png }, notes: stated([figure.caption]) };
}

/** Puts "Table 1." and "Figure 1." before the captions, or with a prefix "Table A1.". */
export function numbered(sections: readonly Section[], prefix: string = ""): Section[] {
  const counts = { Table: 0, Figure: 0 };
  return sections.map((section) => {
    if (!section.caption) return section;
    const kind = section.table ? "Table" : "Figure";
    counts[kind]++;
    return { ...section, caption: `${kind} ${prefix}${counts[kind]}. ${section.caption}` };
  });
}
