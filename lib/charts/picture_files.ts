/** A chart's SVG as PNG and as vector PDF. The libraries for each load when it is first asked for. */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import { buffer } from "node:stream/consumers";
import { crc32, deflateSync } from "node:zlib";
import type { Resvg } from "@resvg/resvg-js";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { listed } from "../options.ts";
import { pdfFontHas } from "../private_parts.ts";
import { escapeXml, sizeOf, textsOf } from "./svg.ts";

/** On paper. The default 720 pixels are then 183 mm, the usual width of a figure across both columns of a journal. */
export const PIXELS_PER_INCH = 100;
/** What journals commonly ask of a figure in colour. */
export const PRINT_DPI = 300;

const POINTS_PER_INCH = 72, METRES_PER_INCH = 0.0254;

const require = createRequire(import.meta.url);

/** Never called. `deno install` fetches only the packages that some import names. */
const _declareDependencies = () => [
  import("@expo-google-fonts/arimo/package.json", { with: { type: "json" } }),
  import("pdfkit"),
  import("svg-to-pdfkit"),
];

/** Arimo has the widths of Helvetica, and the Latin, Greek and Cyrillic scripts. */
function fontFile(bold: boolean): string {
  // Written out, since scripts/pack.ts finds the package's dependencies by their quoted names.
  return bold
    ? require.resolve("@expo-google-fonts/arimo/700Bold/Arimo_700Bold.ttf")
    : require.resolve("@expo-google-fonts/arimo/400Regular/Arimo_400Regular.ttf");
}

/** The machine's fonts draw what Arimo lacks. Finding them is slow, so the usual Latin and Greek go without. */
async function rendererOf(svg: string, scale: number = 1, background?: string): Promise<Resvg> {
  const { Resvg } = await import("@resvg/resvg-js");
  const loadSystemFonts = /[^\n -~\u00a0-ÿα-ω−–’≤≥]|style="[^"]*font/.test(svg);
  const font = { fontFiles: [false, true].map(fontFile), sansSerifFamily: "Arimo", loadSystemFonts };
  return new Resvg(svg, { font, background, fitTo: { mode: "zoom", value: scale } });
}

/** Names the characters of these charts that no font on this machine can draw. */
export async function fontWarnings(svgs: readonly string[]): Promise<Diagnostic[]> {
  const outlineOf = async (character: string) => {
    const text = `<text y="50" font-family="Arimo">${escapeXml(character)}</text>`;
    return (await rendererOf(`<svg xmlns="http://www.w3.org/2000/svg" width="99" height="99">${text}</svg>`))
      .toString();
  };
  // Arimo has nearly everything below the Armenian block.
  const unusual = new Set(svgs.flatMap(textsOf).join("").match(/[^ -\u052f\u2000-\u206f−≤≥]/gu));
  if (unusual.size === 0) return [];
  const box = await outlineOf("\u{10fffd}"), missing = [];
  for (const character of unusual) if (await outlineOf(character) === box) missing.push(character);
  if (missing.length === 0) return [];
  const fact = `No font on this machine has ${listed(missing)}, so the picture shows boxes there.`;
  return [warning("font-missing", "note", { characters: missing }, fact, "Install one that does.")];
}

/**
 * The file states its resolution, so that it is placed and printed at the chart's size. The renderer's own encoder takes
 * six times as long, and its files are larger.
 */
export async function pngOf(svg: string, dpi: number): Promise<Uint8Array> {
  const { width, height, pixels } = (await rendererOf(svg, dpi / PIXELS_PER_INCH, "white")).render();
  // Each line starts with the number of its filter: 0, for none.
  const line = 4 * width;
  const lines = Buffer.alloc((line + 1) * height);
  for (let y = 0; y < height; y++) lines.set(pixels.subarray(y * line, (y + 1) * line), y * (line + 1) + 1);
  const perMetre = bigEndian(Math.round(dpi / METRES_PER_INCH));
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    // Eight bits for each of red, green, blue and alpha.
    pngChunk("IHDR", bigEndian(width), bigEndian(height), Uint8Array.of(8, 6, 0, 0, 0)),
    // Pixels across and down, and 1 for "per metre".
    pngChunk("pHYs", perMetre, perMetre, Uint8Array.of(1)),
    pngChunk("IDAT", deflateSync(lines, { level: 3 })),
    pngChunk("IEND"),
  ]);
}

function pngChunk(name: string, ...fields: Uint8Array[]): Uint8Array {
  const named = Buffer.concat([Buffer.from(name), ...fields]);
  return Buffer.concat([bigEndian(named.length - name.length), named, bigEndian(crc32(named))]);
}

function bigEndian(value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/**
 * One page of the chart's size, with its font embedded. Text that needs another font, or runs from right to left, turns
 * all the text into outlines.
 */
export async function pdfOf(svg: string, title: string): Promise<Uint8Array> {
  const PDFDocument = require("pdfkit"), drawSvg = require("svg-to-pdfkit");
  const [width, height] = sizeOf(svg).map((pixels) => pixels * POINTS_PER_INCH / PIXELS_PER_INCH);
  // With a fixed date, the same chart gives the same bytes.
  const info = { Title: title, Creator: "bisurv", CreationDate: new Date(0) };
  const pdf = new PDFDocument({ size: [width, height], margin: 0, font: fontFile(false), info });
  const isTypeset = (character: string) => !/\p{Script=Hebrew}/u.test(character) && pdfFontHas(pdf, character);
  const layered = withHalosBehind(svg);
  const drawn = [...textsOf(svg).join("")].every(isTypeset) ? layered : (await rendererOf(layered)).toString();
  pdf.scale(POINTS_PER_INCH / PIXELS_PER_INCH);
  drawSvg(pdf, drawn, 0, 0, { assumePt: true, fontCallback: (_: string, bold: boolean) => fontFile(bold) });
  pdf.end();
  return await buffer(pdf);
}

/** svg-to-pdfkit ignores paint-order, so a label's white outline would cover it. The label is drawn again on top. */
function withHalosBehind(svg: string): string {
  return svg.replace(
    /<g [^>]*paint-order="stroke"[^]*?<\/g>/g,
    (group) => group + group.replace(/ stroke="[^"]*"/g, ""),
  );
}
