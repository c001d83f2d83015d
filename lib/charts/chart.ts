import { Buffer } from "node:buffer";
import { extname } from "node:path";
import { writeAtomically } from "../io/atomic_write.ts";
import { checkKeys, checkNumber, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { escapeHtml } from "../view/html.ts";
import { drawFigure, type Figure } from "./figure.ts";
import type { ChartOptions } from "./options.ts";

/** A finished picture. It shows in a notebook, and can be saved as SVG or PNG. */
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

  /** Writes a `.svg` or `.png` file. A PNG has `scale` pixels for each of the chart's; the default is 3. */
  async save(path: string, options: { scale?: number } = {}): Promise<void> {
    checkKeys(options, ["scale"], "save");
    const scale = checkNumber(options.scale ?? 3, "scale", 0.1, 20);
    const format = typeof path === "string" ? extname(path).toLowerCase() : "";
    if (format !== ".svg" && format !== ".png") {
      throw new InputError(`A chart is saved to a path that ends in .svg or .png, but got ${shown(path)}.`);
    }
    writeAtomically(path, format === ".svg" ? `${this.#svg}\n` : await pngOf(this.#svg, scale));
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

async function pngOf(svg: string, scale: number): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js");
  // On Linux without Liberation Sans, resvg's own choice for sans-serif is absent too.
  const font = { sansSerifFamily: "DejaVu Sans" };
  return new Resvg(svg, { font, fitTo: { mode: "zoom", value: scale } }).render().asPng();
}
