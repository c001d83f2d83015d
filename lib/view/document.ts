/** A document before it is laid out as a web page or for Word. Every string is plain text. */
import type { Summary, SummaryTable } from "./summary.ts";

export interface Document {
  title: string;
  parts: Part[];
}

export interface Part {
  /** Left out, the blocks follow the title. */
  heading?: string;
  blocks: Block[];
}

export type Block =
  | { kind: "heading"; text: string }
  | { kind: "paragraph"; lines: readonly string[] }
  | { kind: "list"; items: readonly string[] }
  | { kind: "facts"; facts: readonly (readonly [name: string, text: string])[] }
  | TableBlock
  | FigureBlock;

export interface TableBlock {
  kind: "table";
  table: SummaryTable;
  /** Above the table. */
  caption?: string;
  /** Below it, in smaller type. */
  notes?: readonly string[];
}

export interface FigureBlock {
  kind: "figure";
  caption: string;
  /** The chart at a width in pixels. */
  svg(width: number): string;
  png(width: number): Promise<{ data: Uint8Array; inches: [width: number, height: number] }>;
}

export function heading(text: string): Block {
  return { kind: "heading", text };
}

export function paragraph(text: string): Block {
  return { kind: "paragraph", lines: [text] };
}

/** A summary's sections and warnings, without its title. */
export function blocksOf({ sections, warnings }: Summary): Block[] {
  return [
    ...sections.flatMap(({ heading: text, lines = [], table, notes }): Block[] => [
      ...text === undefined ? [] : [heading(text)],
      ...lines.length > 0 ? [{ kind: "paragraph", lines } as const] : [],
      ...table ? [{ kind: "table", table, notes } as const] : notes?.map(paragraph) ?? [],
    ]),
    ...warnings.map((warning) => paragraph(`Warning: ${warning}`)),
  ];
}
