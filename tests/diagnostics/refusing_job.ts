import { message, setting } from "../../lib/diagnostics/message.ts";
import { InputError } from "../../lib/input_error.ts";

export default {
  url: import.meta.url,
  start: () => () => {
    throw new InputError(message`Set ${setting("event", 0)}.`);
  },
};
