import { parseArgs } from "node:util";
import { listed, shown, suggestion } from "../options.ts";
import { InputError } from "../input_error.ts";
import { type Command, COMMANDS, flagsOf, type Invocation } from "./commands.ts";
import { flagName } from "./flag.ts";
import type { Kind } from "./kinds.ts";

export function commandNamed(name: string): Command {
  if (Object.hasOwn(COMMANDS, name)) return COMMANDS[name];
  const names = Object.keys(COMMANDS);
  throw new InputError(
    `There is no command ${shown(name)}.${suggestion(name, names)} Begin with one of ${names.join(", ")}.`,
  );
}

/** Reads what follows the command's name. Nothing typed is ever passed over. */
export function readArguments(name: string, args: string[]): Invocation {
  const command = commandNamed(name), flags = flagsOf(command);
  const keys = new Map(Object.keys(flags).map((key) => [flagName(key), key]));
  const options = Object.fromEntries(
    [...keys].map(([flag, key]) => [flag.slice(2), { type: flags[key].placeholder ? "string" : "boolean" } as const]),
  );
  // The strict mode would refuse negative numbers as values, and could suggest nothing.
  const { tokens, positionals: files } = parseArgs({ args, options, strict: false, tokens: true });
  const typed = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { rawName, value, inlineValue } = token, key = keys.get(rawName);
    if (key === undefined) throw unknownFlag(name, args[token.index].split("=")[0], [...keys.keys()]);
    const { placeholder } = flags[key];
    if (!placeholder && value !== undefined) throw new InputError(`${rawName} is a switch, and takes no value.`);
    if (placeholder && (value === undefined || (!inlineValue && value.startsWith("--")))) {
      const remedy = value === undefined ? "" : ` If that value is ${value}, write ${rawName}=${value}.`;
      throw new InputError(`${rawName} needs a value, as in ${rawName} ${placeholder}.${remedy}`);
    }
    typed.set(key, [...typed.get(key) ?? [], value ?? ""]);
  }
  const values = valuesTyped(command, typed);
  const kind = command.kinds && checkKind(name, command.kinds, files.shift(), [...typed.keys()]);
  checkFiles(kind ? `${name} ${kind}` : name, command, files);
  return { kind, files, values, typed };
}

/** What the texts typed for a command's flags stand for. */
export function valuesTyped(command: Command, typed: Invocation["typed"]): Record<string, unknown> {
  const flags = flagsOf(command);
  return Object.fromEntries([...typed].map(([key, texts]) => [key, flags[key].read(texts, flagName(key), typed)]));
}

/** The word that follows the command's name, if it is one of its kinds and takes the flags of these keys. */
function checkKind(name: string, kinds: Record<string, Kind>, word: string | undefined, keys: string[]): string {
  const names = Object.keys(kinds);
  if (word === undefined || !names.includes(word)) {
    const got = word === undefined ? "" : `, but got ${shown(word)}`;
    throw new InputError(`${name} must be followed by one of ${names.join(", ")}${got}.${suggestion(word, names)}`);
  }
  for (const key of keys) {
    const owners = names.filter((other) => kinds[other].flags.includes(key));
    if (owners.length === 0 || owners.includes(word)) continue;
    throw new InputError(
      `${flagName(key)} does not apply to ${name} ${word}. It belongs to ${name} ${owners.join(", ")}.`,
    );
  }
  return word;
}

function unknownFlag(name: string, flag: string, known: string[]): InputError {
  const owners = Object.keys(COMMANDS).filter((other) =>
    Object.keys(flagsOf(COMMANDS[other])).map(flagName).includes(flag)
  );
  const bare = (one: string) => one.replace(/^-+/, "");
  const hint = owners.length > 0
    ? ` It belongs to ${owners.join(", ")}.`
    : suggestion(bare(flag), known.map(bare)).replace(/"(.*)"/, "--$1");
  return new InputError(`${name} has no flag ${flag}.${hint} See bisurv ${name} --help.`);
}

function checkFiles(name: string, { takes, examples }: Command, files: string[]): void {
  if ((takes === "DATA" || takes === "SHARD...") && files.length === 0) {
    throw new InputError(`${name} needs a file, as in: bisurv ${examples[0]}`);
  }
  if (takes === "SHARD..." || files.length <= (takes === "" ? 0 : 1)) return;
  throw new InputError(
    `${name} takes ${takes === "" ? "no file" : "one file"}, but got ${listed(files)}. ` +
      "Join a flag's entries with commas and no spaces, and put quotes around a name that has a space.",
  );
}

/** The arguments that would give these flags again. */
export function retyped(command: Command, typed: Invocation["typed"]): string[] {
  const flags = flagsOf(command);
  return [...typed].flatMap(([key, texts]) =>
    texts.map((text) => flags[key].placeholder ? `${flagName(key)}=${text}` : flagName(key))
  );
}
