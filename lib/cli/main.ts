import { existsSync } from "node:fs";
import { type Diagnostic, identityOf } from "../diagnostics/diagnostic.ts";
import { worded } from "../diagnostics/message.ts";
import { printWarningsWith } from "../diagnostics/print.ts";
import { InputError, messageOf } from "../input_error.ts";
import { VERSION } from "../version.ts";
import { commandNamed, readArguments } from "./arguments.ts";
import { COMMANDS } from "./commands.ts";
import { commandHelp, generalHelp } from "./help.ts";
import { COMMAND } from "./reader.ts";
import { Interrupted, print, say } from "./terminal.ts";

const BAD_INPUT = 2;

/** Runs a command line and gives its exit status. A fault of our own is thrown, so that its stack is shown. */
export async function main(args: string[]): Promise<number> {
  if (args.length === 0) {
    say(generalHelp().trimEnd());
    return BAD_INPUT;
  }
  printWarningsWith(teller());
  try {
    await dispatch(args);
    return 0;
  } catch (error) {
    const foreseen = [InputError, Interrupted, Deno.errors.NotCapable].some((kind) => error instanceof kind);
    if (!foreseen) throw error;
    say(`bisurv: ${worded(messageOf(error as Error), COMMAND)}`);
    return error instanceof Interrupted ? error.status : BAD_INPUT;
  }
}

/** Tells the user of each warning once in a run, although a selection and its fit often have the same. */
function teller(): (diagnostic: Diagnostic) => void {
  const told = new Set<string>();
  return (diagnostic) => {
    if (!told.has(identityOf(diagnostic))) say(`Warning: ${worded(diagnostic, COMMAND)}`);
    told.add(identityOf(diagnostic));
  };
}

/** A word that is no command, but a file or an example data set. */
function namesData(word: string): boolean {
  if (Object.hasOwn(COMMANDS, word) || word.startsWith("-")) return false;
  return /^dataset:|[./\\]/.test(word) || existsSync(word);
}

async function dispatch([name, ...rest]: string[]): Promise<void> {
  const isHelp = (word: string) => word === "--help" || word === "-h";
  if (name === "--version") return print(`bisurv ${VERSION}\n`);
  if (name === "help" || isHelp(name)) {
    return print(rest.length === 0 ? generalHelp() : commandHelp(rest[0], commandNamed(rest[0])));
  }
  if (namesData(name)) return await dispatch(["analyze", name, ...rest]);
  const command = commandNamed(name);
  if (rest.some(isHelp)) return print(commandHelp(name, command));
  const invocation = readArguments(name, rest);
  await (await command.load()).run(invocation);
}
