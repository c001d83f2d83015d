/** How the guide's questions are put. Each has a likely answer, which stands where there is nobody to ask. */
import process from "node:process";
import { printable } from "../../view/summary.ts";
import { Interrupted, say } from "../terminal.ts";

export interface Choice<Value> {
  value: Value;
  label: string;
  hint?: string;
}

export interface Prompts {
  /** Whether a person answers. */
  isLive: boolean;
  tell(texts: string[]): void;
  confirm(question: string, likely: boolean): Promise<boolean>;
  chooseOne<Value>(question: string, choices: Choice<Value>[], likely?: Value): Promise<Value>;
  chooseSome(question: string, choices: Choice<string>[], likely: string[]): Promise<string[]>;
  /** `faultOf` says what is wrong with an answer, if anything. */
  type(question: string, likely: string, faultOf?: (answer: string) => string | undefined): Promise<string>;
}

const printableLines = (texts: string[]): string[] => texts.join("\n").split("\n").map(printable);

export const UNATTENDED: Prompts = {
  isLive: false,
  tell: (texts) => say(`${printableLines(texts).join("\n")}\n`),
  confirm: (_, likely) => Promise.resolve(likely),
  chooseOne: (_, choices, likely) => Promise.resolve(likely ?? choices[0].value),
  chooseSome: (_, __, likely) => Promise.resolve(likely),
  type: (_, likely) => Promise.resolve(likely),
};

/** The questions go to standard error, so that standard output holds the result alone. */
export async function terminalPrompts(): Promise<Prompts> {
  const clack = await import("@clack/prompts");
  const output = process.stderr;
  const asking = (question: string) => ({ message: printable(question), output });
  // The library takes primitive values, so a choice goes by its place.
  const optionsOf = (choices: Choice<unknown>[]) =>
    choices.map(({ label, hint }, value) => ({ value, label: printable(label), hint: hint && printable(hint) }));
  async function answered<Value>(pending: Promise<Value | symbol>): Promise<Value> {
    const answer = await pending;
    if (clack.isCancel(answer)) throw new Interrupted("SIGINT");
    return answer as Value;
  }
  return {
    isLive: true,
    tell: (texts) => clack.log.message(printableLines(texts), { output }),
    confirm: (question, initialValue) => answered<boolean>(clack.confirm({ ...asking(question), initialValue })),
    async chooseOne(question, choices, likely) {
      const initialValue = Math.max(choices.findIndex(({ value }) => value === likely), 0);
      const place = await answered<number>(
        clack.select({ ...asking(question), options: optionsOf(choices), initialValue }),
      );
      return choices[place].value;
    },
    async chooseSome(question, choices, likely) {
      const initialValues = choices.flatMap(({ value }, place) => likely.includes(value) ? [place] : []);
      const places = await answered<number[]>(
        clack.multiselect({ ...asking(question), options: optionsOf(choices), initialValues, required: false }),
      );
      return choices.filter((_, place) => places.includes(place)).map(({ value }) => value);
    },
    async type(question, likely, faultOf) {
      const validate = (answer?: string) => faultOf?.(answer?.trim() || likely);
      const answer = await answered<string>(
        clack.text({ ...asking(question), placeholder: printable(likely), defaultValue: likely, validate }),
      );
      return answer.trim() || likely;
    },
  };
}
