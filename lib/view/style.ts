/** The one look of all charts, and how their text is fitted without a browser to measure it. */

export const INK = "#1f2328";
/** Charts bring their own background: as an image, an SVG cannot know the colour of the page. */
export const PAPER = "#fff";

/** Okabe and Ito's colours, which people with any common colour blindness tell apart. Their yellow is too faint. */
export const BLUE = "#0072b2", VERMILION = "#d55e00", GREEN = "#009e73", ORANGE = "#e69f00", GREY = "#8c939b";
export const PALETTE: readonly string[] = [BLUE, VERMILION, GREEN, "#cc79a7", ORANGE, "#56b4e9"];

/** Lines differ in these too, for print in black and white. */
export const DASHES: readonly (string | undefined)[] = [undefined, "7 3", "2 2.5", "8 3 2 3", "12 4", "4 5"];

export const FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif";
export const FONT_SIZE = 12;
export const LINE_HEIGHT = 1.25;

export const CURVE = { strokeWidth: 1.8, strokeLinecap: "butt", clip: true } as const;
export const BAND = { fillOpacity: 0.15, clip: true } as const;
export const REFERENCE = { stroke: "currentColor", strokeOpacity: 0.5, strokeDasharray: "3 3" } as const;

/** Widths in em, about those of DejaVu Sans, the widest of the fonts that stand in for Helvetica. The first match counts. */
const WIDTHS: [RegExp, number][] = [
  [/\p{Mark}/u, 0],
  [/[ijl.,:;!|' ]/, 0.31],
  [/[ftrI()[\]/\\-]/, 0.4],
  [/[mwM%<=>+&#−×]/, 0.92],
  [/[a-z_]/, 0.61],
  [/\d/, 0.63],
  [/[A-VX-Z]/, 0.76],
  [/[^W@\u0400-\u{10ffff}]/u, 0.68],
];
const WIDEST = 1.05;

export function textWidth(text: string, size: number = FONT_SIZE): number {
  let width = 0;
  for (const character of text) width += WIDTHS.find(([pattern]) => pattern.test(character))?.[1] ?? WIDEST;
  return width * size;
}

/** Lines no wider than `width`, broken at spaces (not those of "a = b"), else after punctuation, else anywhere. */
export function wrap(text: string, width: number, size: number = FONT_SIZE): string[] {
  const fits = (line: string) => textWidth(line.trimEnd(), size) <= width;
  const pieces = text.trim().replace(/\s+/g, " ").split(/(?<=[^=] )(?!= )/)
    .flatMap((phrase) => fits(phrase) ? [phrase] : phrase.split(/(?<=[ _:/-])/))
    .flatMap((part) => fits(part) ? [part] : [...part]);
  const lines = [""];
  for (const piece of pieces) {
    if (lines.at(-1) === "" || fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece.trimStart());
  }
  return lines.map((line) => line.trimEnd()).filter((line) => line !== "");
}

/** A number as a label shows it: no trailing zeros, and no more digits than a reader wants. */
export function shortNumber(value: number, digits: number = 4): string {
  const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return withMinus(String(rounded));
}

/** With a true minus sign, as on the axes. */
export function withMinus(number: string): string {
  return number.replace(/^-/, "−");
}
