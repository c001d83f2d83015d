import assert from "node:assert/strict";
import { saved } from "../io/saved_files.ts";

const CLI = new URL("../../cli.ts", import.meta.url).href;
const SHEET = ["diagnosed,relapsed,relapse,last_seen"]
  .concat(
    ["05", "06", "07", "08", "09"].flatMap((
      day,
    ) => [`2020-01-01,2020-01-${day},1,2020-03-01`, "2020-01-01,,0,2020-02-01"]),
  );

Deno.test("the command refuses empty event dates with the flag that mends them", () => {
  const args = ["run", "-A", CLI, "table", "km", saved(SHEET.join("\n")), "--origin", "diagnosed"]
    .concat(["--time", "relapsed", "--status", "relapse", "--times", "20"]);
  const run = (...more) => new Deno.Command(Deno.execPath(), { args: [...args, ...more] }).outputSync();
  const text = (bytes) => new TextDecoder().decode(bytes);
  const refused = run();
  assert.equal(refused.code, 2);
  assert.match(text(refused.stderr), /--last-seen/);
  assert.match(text(run("--last-seen", "last_seen").stdout), /20 +5 +50\.0%/);
});
