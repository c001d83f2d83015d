export { cornersOf, methodsOf, RESOLUTION, thinned, timeLabel } from "./curves.ts";
