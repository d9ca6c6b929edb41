// Japanese, translated by a language model.
export { files } from "./files";
