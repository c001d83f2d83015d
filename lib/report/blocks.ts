/** Results and charts as the blocks of a report, with the numbers that a paper gives its tables and figures. */
import { drawFigure, type Figure } from "../charts/figure.ts";
import { PIXELS_PER_INCH, pngOf, PRINT_DPI } from "../charts/picture_files.ts";
import { sizeOf } from "../charts/svg.ts";
import { InputError } from "../input_error.ts";
import { type Block, blocksOf, paragraph, type Part } from "../view/document.ts";
import type { Summary } from "../view/summary.ts";

export function figureBlock(figure: Figure): Block {
  const svg = (width: number) => drawFigure(figure, { width });
  return {
    kind: "figure",
    caption: figure.description,
    svg,
    async png(width) {
      const drawn = svg(width), [across, down] = sizeOf(drawn);
      return { data: await pngOf(drawn, PRINT_DPI), inches: [across / PIXELS_PER_INCH, down / PIXELS_PER_INCH] };
    },
  };
}

/** A result whose title is the caption of its first table, or else a heading. */
export function resultBlocks(summary: Summary): Block[] {
  const blocks = blocksOf(summary), [first] = blocks;
  if (first.kind === "table") return blocks.with(0, { ...first, caption: summary.title });
  return [{ kind: "heading", text: summary.title }, ...blocks];
}

const LEFT_OUT = "Left out: ";

/** Some blocks, or the reason why these data do not allow them. One such gap must not cost the whole report. */
export async function unlessRefused(what: string, make: () => Block[] | Promise<Block[]>): Promise<Block[]> {
  try {
    return await make();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [paragraph(`${LEFT_OUT}${what}. ${error.message}`)];
  }
}

/** The sentences that stand in for what was refused. */
export function gapsIn(parts: readonly Part[]): string[] {
  return parts.flatMap(({ blocks }) => blocks).flatMap((block) => block.kind === "paragraph" ? block.lines : [])
    .filter((line) => line.startsWith(LEFT_OUT));
}

/** Puts "Table 1." and "Figure 1." before the captions. */
export function numbered(parts: readonly Part[]): Part[] {
  const counts = { table: 0, figure: 0 }, names = { table: "Table", figure: "Figure" };
  const withNumber = (block: Block): Block =>
    "caption" in block && block.caption
      ? { ...block, caption: `${names[block.kind]} ${++counts[block.kind]}. ${block.caption}` }
      : block;
  return parts.map((part) => ({ ...part, blocks: part.blocks.map(withNumber) }));
}
