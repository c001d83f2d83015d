/** The states of an event and a terminal one as boxes, with the number of subjects who took each arrow. */
import { formatCount } from "../view/format.ts";
import { BLUE, FONT_SIZE, LINE_HEIGHT, wrap } from "../view/style.ts";
import type { Figure } from "./figure.ts";
import { loadPlot } from "./libraries.ts";

/** The labels of the two outcomes, and how many subjects had each combination of them. */
export interface StateCounts {
  event: string;
  terminal: string;
  neither: number;
  eventOnly: number;
  terminalOnly: number;
  both: number;
}

/** In pixels. */
const WIDEST_BOX = 200;
const PADDING = 9;
const BETWEEN_ROWS = 54;

export function stateDiagram({ event, terminal, neither, eventOnly, terminalOnly, both }: StateCounts): Figure {
  const states = [
    { name: "Neither event", entered: neither + eventOnly + terminalOnly + both, stayed: neither },
    { name: event, entered: eventOnly + both, stayed: eventOnly },
    { name: terminal, entered: terminalOnly + both },
  ];
  const plot = (width: number) => {
    const Plot = loadPlot();
    const box = Math.min(WIDEST_BOX, 0.4 * width);
    const names = states.map(({ name }) => wrap(name, (box - PADDING) / 1.13));
    const line = FONT_SIZE * LINE_HEIGHT;
    const nameHeight = line * Math.max(...names.map(({ length }) => length));
    const tall = nameHeight + 2 * line + 2 * PADDING;
    const apart = Math.min(width / 2 - box / 2 - 1, box);
    const boxes = [[-apart, 0], [apart, 0], [0, tall + BETWEEN_ROWS]].map(([x, y], i) => ({ x, y, ...states[i] }));
    const arrows = [
      { x1: box / 2 - apart, y1: tall / 2, x2: apart - box / 2, y2: tall / 2, count: eventOnly + both, dx: 0, dy: -11 },
      { x1: -apart, y1: tall, x2: -box / 4, y2: tall + BETWEEN_ROWS, count: terminalOnly, dx: -22, dy: 11 },
      { x1: apart, y1: tall, x2: box / 4, y2: tall + BETWEEN_ROWS, count: both, dx: 22, dy: 11 },
    ];
    const counts = boxes.map(({ entered, stayed }) =>
      `n = ${formatCount(entered)}${stayed === undefined ? "" : `\n${formatCount(stayed)} stayed`}`
    );
    const top = { x: "x", y: "y", lineAnchor: "top", lineHeight: LINE_HEIGHT } as const;
    const height = 2 * tall + BETWEEN_ROWS;
    return {
      height: height + 2,
      marginTop: 1,
      marginRight: 0,
      marginBottom: 1,
      marginLeft: 0,
      x: { domain: [-width / 2, width / 2], axis: null },
      y: { domain: [height, 0], axis: null },
      marks: [
        Plot.rect(boxes, {
          x1: ({ x }) => x - box / 2,
          x2: ({ x }) => x + box / 2,
          y1: "y",
          y2: ({ y }) => y + tall,
          fill: BLUE,
          fillOpacity: 0.08,
          stroke: BLUE,
          rx: 5,
        }),
        Plot.text(boxes, { ...top, dy: PADDING + 2, text: (_, i) => names[i].join("\n"), fontWeight: "bold" }),
        Plot.text(boxes, { ...top, dy: PADDING + 2 + nameHeight, text: (_, i) => counts[i] }),
        Plot.arrow(arrows, { x1: "x1", y1: "y1", x2: "x2", y2: "y2", inset: 4 }),
        Plot.text(arrows, {
          x: ({ x1, x2, dx }) => (x1 + x2) / 2 + dx,
          y: ({ y1, y2, dy }) => (y1 + y2) / 2 + dy,
          text: ({ count }) => formatCount(count),
          fontWeight: "bold",
        }),
      ],
    };
  };
  return {
    description: "The states, and how many subjects passed between them",
    panels: [{ plot }],
    columns: 1,
    caption: "n: the subjects who were ever in a state. Those who stayed were still in it when last seen.",
  };
}
