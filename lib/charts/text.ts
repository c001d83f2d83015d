export { shortNumber, textWidth, withMinus, wrap } from "./style.ts";
