// English: the panel of files, before it has any.
export const files = {
  title: "Files",
  offerFile: "Offer a file",
  offerFolder: "Offer a folder",
  offerText: "Offer text",
  offer: "Offer",
  text: "Text",
  dropHere: "Drop files or folders to offer them",
  barred: "A host has withdrawn your right to offer files.",
  reading: "Looking through the files…",
  problems: {
    unavailable: "File transfer could not be loaded. Try again when the server is back.",
    too_many: "You have too many offers. Withdraw some, or offer a folder.",
    nothing: "Something that you chose is empty or cannot be read, so it is not on offer.",
    tooManyEntries: "One offer can hold a million files and folders at most.",
  },
};
