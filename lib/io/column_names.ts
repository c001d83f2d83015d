export { checkNames } from "./frame.ts";
