/** Plot and the DOM that it draws in. Together they load as slowly as all the rest, so they wait for the first chart. */
import { createRequire } from "node:module";
import type * as ObservablePlot from "@observablehq/plot";
import { loadLinkedom } from "../private_parts.ts";

/** The part of a DOM node that is read here. */
export interface Node {
  localName: string;
  textContent: string;
  attributes: Iterable<{ name: string; value: string }>;
  childNodes: Iterable<Node>;
}

let plot: typeof ObservablePlot | undefined, document: ObservablePlot.PlotOptions["document"];

// Charts are made synchronously, which rules out import().
const load = (name: string) => createRequire(import.meta.url)(name);

export function loadPlot(): typeof ObservablePlot {
  return plot ??= load("@observablehq/plot");
}

/** The `svg` element of a plot that has no title, caption or legend of Plot's own. */
export function drawPlot(options: ObservablePlot.PlotOptions): Node {
  if (!document) {
    const { DOMParser } = loadLinkedom();
    document = new DOMParser().parseFromString("<!doctype html><html><body></body></html>", "text/html");
  }
  return loadPlot().plot({ ...options, document }) as unknown as Node;
}
