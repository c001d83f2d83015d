export { fileError } from "./files.ts";
