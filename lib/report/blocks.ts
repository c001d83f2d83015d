/** Results and charts as the blocks of a report, with the numbers that a paper gives its tables and figures. */
import { drawFigure, type Figure } from "../charts/figure.ts";
import { PIXELS_PER_INCH, pngOf, PRINT_DPI } from "../charts/picture_files.ts";
import { sizeOf } from "../charts/svg.ts";
import { InputError } from "../input_error.ts";
import { type Section, type Summary, warningLines } from "../view/summary.ts";

export interface Part {
  heading: string;
  blocks: Section[];
}

export function paragraph(text: string): Section {
  return { lines: [text] };
}

export function figureBlock(figure: Figure): Section {
  const svg = (width: number) => drawFigure(figure, { width });
  const png = async (width: number) => {
    const drawn = svg(width);
    const [across, down] = sizeOf(drawn);
    const inches: [number, number] = [across / PIXELS_PER_INCH, down / PIXELS_PER_INCH];
    return { data: await pngOf(drawn, PRINT_DPI), inches };
  };
  return { caption: figure.description, figure: { svg, png } };
}

/** A result whose title is the caption of its first table, or else a heading. */
export function resultBlocks(summary: Summary): Section[] {
  const sections = [...summary.sections, ...warningLines(summary).map(paragraph)];
  const [first] = sections;
  if (first.table && !first.heading && !first.lines?.length) {
    return sections.with(0, { ...first, caption: summary.title });
  }
  return [{ heading: summary.title }, ...sections];
}

const LEFT_OUT = "Left out: ";

/** Some blocks, or the reason why these data do not allow them. One such gap must not cost the whole report. */
export async function unlessRefused(what: string, make: () => Section[] | Promise<Section[]>): Promise<Section[]> {
  try {
    return await make();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [paragraph(`${LEFT_OUT}${what}. ${error.message}`)];
  }
}

/** The sentences that stand in for what was refused. */
export function gapsIn(parts: readonly Part[]): string[] {
  return parts.flatMap(({ blocks }) => blocks).flatMap(({ lines = [] }) => lines)
    .filter((line) => line.startsWith(LEFT_OUT));
}

/** Puts "Table 1." and "Figure 1." before the captions. */
export function numbered(parts: readonly Part[]): Section[] {
  const counts = { Table: 0, Figure: 0 };
  return parts.flatMap(({ heading, blocks }): Section[] => [{ part: heading }, ...blocks]).map((section) => {
    if (!section.caption) return section;
    const kind = section.table ? "Table" : "Figure";
    counts[kind]++;
    return { ...section, caption: `${kind} ${counts[kind]}. ${section.caption}` };
  });
}
