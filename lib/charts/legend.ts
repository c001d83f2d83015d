export { type Key } from "./figure.ts";
