/**
 * A message is written once, in parts, and each reader words the parts in its own way: a script reads `event: 0`, the
 * command line reads --event 0, and a report reads no code at all.
 */

/** The value of an option, as a message may propose it. */
export type Value = string | number | boolean | readonly (string | number)[];

/** Something that only a programmer types. */
export type Code =
  | { kind: "option"; path: string; value?: Value; isBare?: true }
  | { kind: "function"; name: string };

/** Saved results hold parts, so a change here needs new versions of their formats. */
export type Part =
  | string
  | Code
  | { kind: "name"; name: string }
  | { kind: "choice"; script: Part[]; command?: Part[]; report?: Part[] };

/** `"prose"` if a report can show the message, and `"code"` if that would name an option or a function. */
export class Message<Content extends "prose" | "code" = "prose" | "code"> {
  declare private readonly content: Content;

  constructor(readonly parts: Part[]) {}

  toString(): string {
    return worded(this, SCRIPT);
  }
}

/** Plain text reads the same everywhere. */
export type Text = string | Message;

/** Text that a report can show. */
export type Prose = string | Message<"prose">;

export function partsOf(text: Text | number): Part[] {
  if (text instanceof Message) return text.parts;
  return text === "" ? [] : [String(text)];
}

/** The tag for a message's template. A line break in it, with the indentation that follows, is one space. */
export function message(literals: TemplateStringsArray, ...inserts: (Prose | number)[]): Message<"prose">;
export function message(literals: TemplateStringsArray, ...inserts: (Text | number)[]): Message;
export function message(literals: TemplateStringsArray, ...inserts: (Text | number)[]): Message {
  const pieces = literals.flatMap((literal, i) => {
    const unwrapped = literal.replace(/\n */g, " ");
    return i < inserts.length ? [unwrapped, ...partsOf(inserts[i])] : [unwrapped];
  });
  const parts: Part[] = [];
  for (const piece of pieces) {
    const last = parts.at(-1);
    if (typeof piece === "string" && typeof last === "string") parts[parts.length - 1] = last + piece;
    else if (piece !== "") parts.push(piece);
  }
  return new Message(parts);
}

/** The texts that are not empty, with a separator between them. */
export function separated(texts: readonly Prose[], separator: string): Message<"prose">;
export function separated(texts: readonly Text[], separator: string): Message;
export function separated(texts: readonly Text[], separator: string): Message {
  const [first = "", ...others] = texts.filter((text) => text !== "");
  return others.reduce<Message>((before, text) => message`${before}${separator}${text}`, message`${first}`);
}

export function sentences(...texts: Prose[]): Message<"prose">;
export function sentences(...texts: Text[]): Message;
export function sentences(...texts: Text[]): Message {
  return separated(texts, " ");
}

/** As {@link message}, for sentences that only a programmer can follow. A report leaves them out. */
export function advice(literals: TemplateStringsArray, ...inserts: (Text | number)[]): Message<"prose"> {
  return byReader({ script: message(literals, ...inserts), report: "" });
}

/** For words that differ by more than a name. A reader that is not listed reads the script's. */
export function byReader(texts: { script: Prose; command?: Text; report?: Prose }): Message<"prose">;
export function byReader(texts: { script: Text; command?: Text; report: Prose }): Message<"prose">;
export function byReader(texts: { script: Text; command?: Text }): Message;
export function byReader({ script, command, report }: { script: Text; command?: Text; report?: Text }): Message {
  const choice: Part = { kind: "choice", script: partsOf(script) };
  if (command !== undefined) choice.command = partsOf(command);
  if (report !== undefined) choice.report = partsOf(report);
  return new Message([choice]);
}

/** An option: `logTime` in backticks, or --log-time. */
export function option(path: string): Message<"code"> {
  return new Message([{ kind: "option", path }]);
}

/** An option, or one with a value, without backticks: outcomes[0].time, or --time of the first outcome. */
export function argument(path: string, value?: Value): Message<"code"> {
  return new Message([{ kind: "option", path, value, isBare: true }]);
}

/** An option with a value: `event: 0` in backticks, or --event 0. */
export function setting(path: string, value: Value): Message<"code"> {
  return new Message([{ kind: "option", path, value }]);
}

/** A function or method, such as fitCopula or inclusion(), or the command that does its work. */
export function callable(name: string): Message<"code"> {
  return new Message([{ kind: "function", name }]);
}

/** The name of a column or a coefficient, in quotes. A report gives the user's label for it. */
export function labelled(name: string): Message<"prose"> {
  return new Message([{ kind: "name", name }]);
}

/** The first few of some columns or coefficients, as in `"a", "b", "c" and 4 more`. */
export function labelledList(names: readonly string[], most: number = 8): Message<"prose"> {
  const first = separated(names.slice(0, most).map(labelled), ", ");
  return names.length > most ? message`${first} and ${names.length - most} more` : first;
}

/** The user's own words: in quotes, and never at great length. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 79)}…` : text);
}

/** Whom a message is worded for. */
export interface Reader {
  kind: "script" | "command" | "report";
  code(code: Code): string;
  /** What to call a column or a coefficient, if not by its name. */
  labelOf?(name: string): string;
}

export const SCRIPT: Reader = {
  kind: "script",
  code(code) {
    if (code.kind === "function") return code.name;
    const text = code.value === undefined ? code.path : `${code.path}: ${literalOf(code.value)}`;
    return code.isBare ? text : `\`${text}\``;
  },
};

function literalOf(value: Value): string {
  if (typeof value === "object") return `[${value.map(literalOf).join(", ")}]`;
  return typeof value === "string" ? quoted(value) : String(value);
}

/** The reader of a report. No warning shows it code; the code in an error becomes words, as in "log time". */
export function reportReader(labelOf?: (name: string) => string): Reader {
  const inWords = (name: string) => name.match(/[A-Z]?[a-z]+|[A-Z]+/g)?.join(" ").toLowerCase() ?? "";
  return { kind: "report", labelOf, code: (code) => inWords(code.kind === "function" ? code.name : code.path) };
}

export function worded(text: Text | { parts: Part[] }, reader: Reader = SCRIPT): string {
  if (typeof text === "string") return text;
  const pieces = text.parts.map((part) => wordedPart(part, reader));
  // A sentence that is left out takes a space along: the one before it or, at the start, the one after.
  const joined = pieces.reduce((before, piece) => piece === "" ? before.trimEnd() : before + piece, "");
  return pieces[0] === "" ? joined.trimStart() : joined;
}

function wordedPart(part: Part, reader: Reader): string {
  if (typeof part === "string") return part;
  if (part.kind === "name") return quoted(reader.labelOf?.(part.name) ?? part.name);
  if (part.kind === "choice") return worded({ parts: part[reader.kind] ?? part.script }, reader);
  return reader.code(part);
}
