// English: offering and downloading files.
export const files = {
  title: "Files",
};
