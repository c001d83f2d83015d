export { default as pl } from "nodejs-polars";
