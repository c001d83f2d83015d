export type { SaveOptions } from "../charts/chart.ts";
export { saveTable, type SaveTableOptions } from "../view/save_table.ts";
