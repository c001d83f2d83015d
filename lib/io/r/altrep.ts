/** The compact forms in which R has written some vectors since version 3.5. */
import { damaged } from "./cursor.ts";
import { type Attributes, isVector, OTHER, type RValue, type RVector } from "./values.ts";

/** `info` names the form, and `state` holds what the form needs. Forms that packages define are of no known type. */
export function expandAltrep(info: RValue, state: RValue, attributes: Attributes): RValue {
  const form = info.type === "list" && info.items[0]?.type === "symbol" ? info.items[0].name : "";
  const [first, second] = state.type === "list" ? state.items : [];
  if (form === "compact_intseq") return { ...sequence(state), type: "integer", attributes };
  if (form === "compact_realseq") return { ...sequence(state), type: "double", attributes };
  if (form === "deferred_string") return { ...deferredText(first, second), type: "character", attributes };
  return form.startsWith("wrap_") && first ? { ...first, attributes } : OTHER;
}

type Elements = Pick<RVector, "length" | "at">;

/** As `1:n` makes. */
function sequence(state: RValue): Elements {
  if (!isVector(state) || state.length !== 3) throw damaged("a sequence without its bounds");
  const [length, start, step] = [0, 1, 2].map((i) => Number(state.at(i)));
  if (!Number.isSafeInteger(length) || length < 0 || Math.abs(step) !== 1) throw damaged("an impossible sequence");
  return { length, at: (i) => start + step * i };
}

/** As `as.character(numbers)` makes. `scipen` is R's option of that name, when the call was made. */
function deferredText(numbers?: RValue, scipen?: RValue): Elements {
  if (!isVector(numbers) || numbers.type === "character" || !isVector(scipen) || scipen.length !== 1) {
    throw damaged("text without its numbers");
  }
  const penalty = numbers.type === "integer" ? Infinity : Number(scipen.at(0));
  const at = (i: number): string | null => {
    const value = numbers.at(i);
    return value === null ? null : spellAsR(Number(value), penalty);
  };
  return { length: numbers.length, at };
}

/** Fifteen digits, in fixed notation unless that is longer than scientific by more than the penalty. */
function spellAsR(value: number, penalty: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  const rounded = Number(value.toPrecision(15)), fixed = String(rounded);
  const scientific = rounded.toExponential().replace(/(?<=e[+-])\d$/, "0$&");
  return !fixed.includes("e") && fixed.length <= scientific.length + penalty ? fixed : scientific;
}
