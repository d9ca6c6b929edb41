// Spanish: offering and downloading files.
import type { Words } from "..";

export const files: Words["files"] = {
  title: "Archivos",
};
