// English, which also sets the shape of every translation.
export { chat } from "./chat";
export { common } from "./common";
export { files } from "./files";
export { media } from "./media";
export { meeting } from "./meeting";
export { members } from "./members";
export { pages } from "./pages";
