/// <reference lib="deno.worker" />
import { InputError, messageOf } from "../input_error.ts";
import { type Reply, type Request, watchForStop } from "./job.ts";

let runner: Promise<(task: unknown) => unknown>;

const reply = (message: Reply) => self.postMessage(message);

self.onmessage = async ({ data }: MessageEvent<Request>) => {
  if ("url" in data) {
    watchForStop(data.stop);
    runner = import(data.url).then((module) => module.default.start(data.context));
    return;
  }
  try {
    reply({ result: await (await runner)(data.task) });
  } catch (error) {
    reply(error instanceof InputError ? { refusal: messageOf(error).parts } : { error });
  }
};
