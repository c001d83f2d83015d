export { pl } from "../io/polars.ts";
