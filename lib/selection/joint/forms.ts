export { type Form, formText } from "../core/forms.ts";
