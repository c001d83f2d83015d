export { chiSquareTail } from "./distributions.ts";
