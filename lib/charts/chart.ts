import { Buffer } from "node:buffer";
import { printWarnings } from "../diagnostics/print.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import { numberBetween, optional, readOptions } from "../options.ts";
import { InputError } from "../input_error.ts";
import { endingOf } from "../view/file_ending.ts";
import { escapeHtml } from "../view/html.ts";
import { drawFigure, type Figure } from "./figure.ts";
import type { ChartOptions } from "./options.ts";
import { fontWarnings, pdfOf, PIXELS_PER_INCH, pngOf, PRINT_DPI } from "./picture_files.ts";

/** The resolution of a PNG. The other formats have none. */
export interface SaveOptions {
  /** Dots per inch. Default: 300. */
  readonly dpi?: number;
  /** In place of `dpi`: the pixels for each of the chart's. */
  readonly scale?: number;
}

const SAVE_OPTIONS = { dpi: optional(numberBetween(10, 2000)), scale: optional(numberBetween(0.1, 20)) };

/** A finished picture. It shows in a notebook, and can be saved as SVG, PDF or PNG. */
export class Chart {
  readonly #svg: string;
  readonly #description: string;

  constructor(figure: Figure, options: ChartOptions) {
    this.#svg = drawFigure(figure, options);
    this.#description = figure.description;
  }

  /** The chart as the text of an SVG file, complete with its legend and caption. */
  toSVG(): string {
    return this.#svg;
  }

  /** Writes a `.svg`, `.pdf` or `.png` file, as the path ends. On paper, 100 of the chart's pixels make an inch. */
  async save(path: string, options: SaveOptions = {}): Promise<void> {
    const { dpi, scale } = readOptions(options, SAVE_OPTIONS, "save");
    if (dpi && scale) throw new InputError("save takes dpi or scale, not both.");
    const format = endingOf(path, ["svg", "pdf", "png"], "A chart"), svg = this.#svg;
    if (format === "svg") return writeAtomically(path, `${svg}\n`);
    const resolution = dpi ?? (scale ? scale * PIXELS_PER_INCH : PRINT_DPI);
    writeAtomically(path, format === "pdf" ? await pdfOf(svg, this.#description) : await pngOf(svg, resolution));
    printWarnings(await fontWarnings([svg]), this);
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `[Chart: ${this.#description}. It shows in a notebook; save("chart.svg") writes it to a file.]`;
  }

  [Symbol.for("Jupyter.display")](): Record<string, string> {
    // Some versions of nbconvert empty an SVG output when they export HTML, but leave an image whole.
    const source = `data:image/svg+xml;base64,${Buffer.from(this.#svg).toString("base64")}`;
    const image = `<img src="${source}" alt="${escapeHtml(this.#description)}" style="max-width:100%">`;
    return { "text/html": image, "image/svg+xml": this.#svg, "text/plain": `[Chart: ${this.#description}]` };
  }
}
