export { bisect } from "./roots.ts";
