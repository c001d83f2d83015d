export { type NamedRows, namedRows } from "./axes.ts";
