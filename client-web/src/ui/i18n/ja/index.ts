// Japanese, translated by a language model.
export { chat } from "./chat";
export { common } from "./common";
export { files } from "./files";
export { media } from "./media";
export { meeting } from "./meeting";
export { members } from "./members";
export { pages } from "./pages";
export { recordings } from "./recordings";
export { settings } from "./settings";
export { start } from "./start";
export { transfers } from "./transfers";
