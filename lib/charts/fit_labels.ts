export { captionOf, DEPENDENCE_SCALE, equationTitle } from "./curves.ts";
export { formatLevel as levelText } from "../view/format.ts";
