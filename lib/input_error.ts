import { Message, type Text } from "./diagnostics/message.ts";

const messages = new WeakMap<Error, Message>();

/** An error's message in its parts, to be worded for another reader than a script or put into another message. */
export function messageOf(error: Error): Message {
  return messages.get(error) ?? new Message([error.message]);
}

/**
 * Thrown for bad input. The message names the column or option, the first offending rows and the remedy.
 *
 * ```ts
 * import { InputError, readTable } from "bisurv";
 *
 * await readTable("no such file.csv").catch((error) => {
 *   if (!(error instanceof InputError)) throw error;
 *   console.log(error.message);
 * });
 * ```
 */
export class InputError extends Error {
  override readonly name: string = "InputError";

  constructor(text?: Text, options?: ErrorOptions) {
    super(text?.toString(), options);
    if (text instanceof Message) messages.set(this, text);
  }
}
