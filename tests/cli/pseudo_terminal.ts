/** Runs the real command in a pseudo-terminal, which util-linux's `script` provides. */
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { shellWord } from "../../lib/cli/shell.ts";

const CLI = fileURLToPath(new URL("../../cli.ts", import.meta.url));

export const HAS_TERMINAL = Deno.build.os === "linux";

export const KEYS = { enter: "\r", down: "\x1b[B", space: " ", interrupt: "\x03" };

/** `dialogue` lists what to wait for on the screen, each with the keys to press then. */
export async function converse(cwd, args, dialogue) {
  const command = [Deno.execPath(), "run", "--quiet", "--no-check", "-A", CLI, ...args].map(shellWord).join(" ");
  const child = new Deno.Command("script", {
    args: ["--quiet", "--return", "--command", `stty cols 200 rows 60; exec ${command}`, "/dev/null"],
    cwd,
    env: { SHELL: "/bin/bash", TERM: "xterm" },
    stdin: "piped",
    stdout: "piped",
    // A question that the dialogue does not foresee would wait for ever.
    signal: AbortSignal.timeout(120_000),
  }).spawn();
  const keyboard = child.stdin.getWriter();
  const waiting = [...dialogue];
  let screen = "";
  let answered = 0;
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    screen += text;
    if (waiting.length === 0 || !stripVTControlCharacters(screen.slice(answered)).includes(waiting[0][0])) continue;
    const [, ...keys] = waiting.shift();
    answered = screen.length;
    await keyboard.write(new TextEncoder().encode(keys.join("")));
  }
  const { code } = await child.status;
  await keyboard.close().catch(() => {});
  return {
    code,
    screen: stripVTControlCharacters(screen).replaceAll("\r\n", "\n"),
    unasked: waiting.map(([cue]) => cue),
  };
}
