/** The status column of an outcome, in its many codings. */
import { labelsOf, parseNumber, rowsWhere } from "../columns/factors.ts";
import { wordsOf } from "../columns/identifiers.ts";
import type { Column } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, labelled, message, option, setting, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listed, listedRows, shown } from "../options.ts";

/** What the status column says of a row. An `event` is exact unless it has an upper bound. */
export type Claim = "event" | "exact" | "right" | "left" | "interval" | "bounds decide" | "missing";

export type EventValue = string | number | boolean;

const CLAIMS = new Map<string, Claim>([
  ["1", "event"],
  ["true", "event"],
  ["0", "right"],
  ["false", "right"],
  ["u", "exact"],
  ["r", "right"],
  ["l", "left"],
  ["i", "interval"],
]);

/** CDISC's censoring flag, also as in OS_CNSR. */
const CDISC_NAME = /cnsr/i;

/** Not "cens", which in R's packages is 1 for an event. */
const NO_EVENT_NAME = /\b(censor(ed|ing)?|alive|living|survived)\b/;

const NO_EVENT_WORD = /alive|living|surviv|censor|free|lost|^no(ne|t)?\b/i;
const EVENT_WORD = /dead|death|died|deceased|event|relaps|recur|progress|fail|^yes$/i;

/** One spelling for " Dead" and "dead", and for 1 and "1.0". */
function normalised(label: string): string {
  return String(parseNumber(label) ?? label.normalize("NFKC").trim()).toLowerCase();
}

/** One value of a status column. */
interface Value {
  label: string;
  /** The number behind a value label, the 1 of "1:DECEASED", or else the label normalised. */
  code: string;
  /** Every spelling by which `event` may name it. */
  names: string[];
}

/** Undefined for a mark of a missing value. */
function valueOf(label: string | null, column: Column): Value | undefined {
  if (label === null || /^(#?n\/a|nan|null)$/.test(normalised(label))) return undefined;
  const [, prefix, word] = /^(\d+) *[:=] *(\p{L}.*)$/u.exec(label) ?? [];
  const number = column.kind === "factor" ? column.numbers?.get(label) : undefined;
  const code = normalised(CLAIMS.has(normalised(label)) ? label : String(number ?? prefix ?? label));
  return { label, code, names: [code, normalised(label), normalised(word ?? label)] };
}

/** Reads the status column `name`. `what` is the outcome's place among the options. */
export function readStatus(
  column: Column,
  name: string,
  event: EventValue | undefined,
  what: string,
): { claims: Claim[]; warnings: Diagnostic[] } {
  const labels = labelsOf(column),
    known = new Map([...new Set(labels)].map((label) => [label, valueOf(label, column)]));
  const values = [...known.values()].filter((value) => value !== undefined).sort((a, b) => a.label < b.label ? -1 : 1);
  if (values.length === 0 && event !== undefined) {
    throw new InputError(`The status ${shown(name)} is missing in every row.`);
  }
  const held = listed(values.map(({ label }) => label));
  const claims = (claim: (value: Value) => Claim): Claim[] =>
    labels.map((label) => known.get(label) ? claim(known.get(label)!) : "missing");

  const isCoded = values.length > 0 && values.every(({ label }) => /^(\d+|true|false)$/.test(normalised(label)));
  const isCdisc = isCoded && CDISC_NAME.test(name);
  if (event === undefined && isCdisc) {
    throw new InputError(
      message`In CDISC's files, ${shown(name)} is 0 for an event, and 1 or more for censoring: the reverse of a status.
        Set ${setting("event", 0)} if that holds here, or else set it to the value that means an event.`,
    );
  }

  if (event === undefined) {
    // A 1 that is labelled "alive" is no event.
    const isClear = ({ label, code }: Value) =>
      CLAIMS.has(code) && !(code === "1" ? NO_EVENT_WORD.test(label) : code === "0" && meansEvent(label));
    if (values.every(isClear)) {
      return { claims: claims(({ code }) => CLAIMS.get(code)!), warnings: isCoded ? reversalWarnings(name) : [] };
    }
    const unclear = rowsWhere(labels.length, (row) => {
      const value = known.get(labels[row]);
      return value !== undefined && !isClear(value);
    });
    throw new InputError(message`The status ${shown(name)} must be 0/1, true/false or U/R/L/I, but holds ${held}; see
      ${listedRows(unclear)}. ${codingAdvice(values, name, what)}`);
  }

  // A boolean column has become 0 and 1 by now. A label is matched before a code.
  const wanted = [normalised(String(event)), ...(typeof event === "boolean" ? [String(Number(event))] : [])];
  const byLabel = values.filter(({ label }) => wanted.includes(normalised(label)));
  const events = byLabel.length > 0 ? byLabel : values.filter(({ names }) => names.some((one) => wanted.includes(one)));
  if (events.length === 0) {
    throw new InputError(
      message`${argument(`${what}.event`)} is ${shown(event)}, but ${shown(name)} holds only ${held}, so there
        are no events. Set ${argument("event")} to the value that means an event.`,
    );
  }
  const others = [...new Set(values.filter((value) => !events.includes(value)).map(({ label }) => normalised(label)))];
  return {
    claims: claims((value) => events.includes(value) ? "event" : "right"),
    warnings: others.length < 2 || isCdisc ? [] : [
      warning(
        "several-censoring-values",
        "note",
        { column: name, censored: others.sort() },
        message`In ${labelled(name)}, only ${shown(event)} counts as an event: ${listed(others)} were all read as
          censored.`,
      ),
    ],
  };
}

function namesNoEvent(name: string): boolean {
  const words = wordsOf(name);
  return NO_EVENT_NAME.test(words) && !/\b(not?|non|un)\b/.test(words);
}

/** Data differ on what 1 means in a column called "censored", so it is read as in any other, with a warning. */
function reversalWarnings(name: string): Diagnostic[] {
  if (!namesNoEvent(name)) return [];
  return [warning(
    "status-may-be-reversed",
    "serious",
    { column: name },
    message`In ${labelled(name)}, 1 or true was read as an event, though the name suggests the reverse.`,
    advice`If it marks the subjects with no event, set ${setting("event", 0)}; if not, ${setting("event", 1)}.`,
  )];
}

function meansEvent(label: string): boolean {
  return EVENT_WORD.test(label) && !NO_EVENT_WORD.test(label);
}

/** Names a value only where a word or R's 1/2 coding points to it: users take the example, and a wrong one fits too. */
function codingAdvice(values: readonly Value[], name: string, what: string): Text {
  const remedy = message`${option("event")} to ${argument(what)} with the value that means an event`;
  const codes = values.map(({ code }) => code);
  const worded = values.filter(({ label }) => meansEvent(label));
  const likely = new Set(worded.map(({ code }) => code)).size === 1 ? worded[0].label : `${codes}` === "1,2" && 2;
  if (namesNoEvent(name) && worded.length === 0 && codes.includes("0")) {
    return message`Add ${remedy}: ${setting("event", 0)} if the other values are reasons for censoring.`;
  }
  if (likely && (worded.length > 0 || !namesNoEvent(name))) {
    return message`Add ${remedy}, as in ${argument("event", likely)} if that is the one.`;
  }
  if (!codes.every((code) => /^[0-3]$/.test(code))) return message`Add ${remedy}.`;
  return message`If these are causes: add ${remedy}. If they are the censoring codes of R's Surv, recode 0, 1, 2 and
    3 as R, U, L and I.`;
}
