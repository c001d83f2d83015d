import { setTimeout as pause } from "node:timers/promises";
import pl from "nodejs-polars";
import { frameDisplay, showFramesRounded } from "./frames.ts";
import { kernel } from "./kernel.ts";
import { hasSummary } from "./result.ts";

showFramesRounded();

/** Run headless, the kernel may report a cell as done before its last output has left, which is then lost. */
const SETTLE_MS = 20;

/**
 * Shows charts, results and frames in a notebook, from anywhere in a cell. Outside a notebook they are printed.
 *
 * ```ts
 * import { display, fitMargin, loadDataset, plotSurvival } from "bisurv";
 *
 * const fit = await fitMargin(await loadDataset("colon"), { outcome: { time: "t2", status: "d2" }, formula: "~ rx" });
 * await display(fit, plotSurvival(fit));
 * ```
 */
export async function display(...values: unknown[]): Promise<void> {
  const jupyter = kernel();
  if (!jupyter) return values.forEach((value) => console.log(value));
  for (const value of values) {
    if (pl.DataFrame.isDataFrame(value) && !hasSummary(value)) {
      await jupyter.display(frameDisplay(value), { raw: true });
    } else if (typeof value === "object" && value !== null) await jupyter.display(value);
    else await jupyter.display({ "text/plain": String(value) }, { raw: true });
  }
  await pause(SETTLE_MS);
}
