/** The warnings of a report. Each matter is told once: a serious one on the first page, and the rest in the appendix. */
import { type Diagnostic, distinct, matterOf, warning, within } from "../diagnostics/diagnostic.ts";
import { labelled, type Reader, worded } from "../diagnostics/message.ts";
import { InputError, messageOf } from "../input_error.ts";
import { joined } from "../view/format.ts";
import { paragraph, type Piece, stated } from "./blocks.ts";

/** These say themselves that they are about the selection. */
const PLACED = ["gaps-estimated", "mean-filled"];

export class Cautions {
  /** As their sources give them, to know them again. */
  readonly #known: Diagnostic[] = [];
  readonly #told: Diagnostic[] = [];
  readonly #gaps: Diagnostic[] = [];

  constructor(readonly reader: Reader) {}

  /** The fit, the selection and the curves read the same data, and warn alike with other counts. The first is kept. */
  add(diagnostics: readonly Diagnostic[], place?: string): void {
    const covers = (known: Diagnostic, own: Diagnostic) =>
      worded(known, this.reader) === worded(own, this.reader) ||
      own.code !== "saved-text" && matterOf(known) === matterOf(own) &&
        (known.level === "serious" || own.level === "note");
    const fresh = distinct(diagnostics).filter((own) => !this.#known.some((known) => covers(known, own)));
    this.#known.push(...fresh);
    this.#told.push(...fresh.map((own) => place === undefined || PLACED.includes(own.code) ? own : within(place, own)));
  }

  /** A piece, or in its place the reason why these data do not allow it. One gap must not cost the whole report. */
  async unlessRefused(what: string, make: () => Piece | Promise<Piece>): Promise<Piece> {
    try {
      return await make();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const { parts } = messageOf(error);
      const gap = warning("part-left-out", "note", { what }, `Left out: ${what}. `);
      gap.parts.push(...parts);
      this.#gaps.push(gap);
      return { blocks: [paragraph(worded(gap, this.reader))] };
    }
  }

  /** A warning that differs from an earlier one only in what it is about is added to that as a name. */
  texts(level: Diagnostic["level"]): string[] {
    const told = this.#told.filter((own) => own.level === level);
    const texts = [...Map.groupBy(told, ({ code }) => code).values()].flatMap(([first, ...others]) => {
      const names = others.map((other) => differingName(first, other));
      const alike = stated(names).map((name) => worded(labelled(name), this.reader));
      const apart = others.filter((_, i) => names[i] === undefined).map((other) => worded(other, this.reader));
      return [worded(first, this.reader) + (alike.length > 0 ? ` Likewise for ${joined(alike)}.` : ""), ...apart];
    });
    return stated(texts);
  }

  /** With the gaps, which the document tells in their own places. */
  get all(): Diagnostic[] {
    return [...this.#told, ...this.#gaps];
  }
}

/** The name in which alone, apart from figures, a warning differs from the first of its code. */
function differingName(first: Diagnostic, other: Diagnostic): string | undefined {
  const differing = Object.entries(other.values)
    .filter(([key, value]) => typeof value !== "number" && `${value}` !== `${first.values[key]}`);
  const [[, name] = []] = differing;
  return differing.length === 1 && typeof name === "string" ? name : undefined;
}
