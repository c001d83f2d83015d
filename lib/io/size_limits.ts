export { checkLimit } from "./files.ts";
