export { cellsOf } from "../columns/factors.ts";
export { seriesOf } from "./frame.ts";
