// English, which also sets the shape of every translation.
export { files } from "./files";
