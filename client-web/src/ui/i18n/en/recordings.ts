// English: what can go wrong with a recording, and its spare copy.
export const recordings = {
  unsupported: "This browser cannot record.",
  failed: "The recording has ended, because it could not be written to disk.",
  noSpareCopy: "This browser could not keep a spare copy. The recording goes on, but a crash would lose it.",
  steps: {
    found: (film: string) =>
      `The recording ${film} was cut off. Unless it is in your downloads and plays, save this browser's spare copy.`,
    saving: (film: string) => `Saving ${film}…`,
    saved: (film: string) => `${film} is in your downloads. Once you have seen that it plays, delete the spare copy.`,
    unsaved: (film: string) => `${film} could not be saved whole. The spare copy stays, so you can try again.`,
    asking: (film: string) => `Delete the spare copy of ${film}? It may be the only one.`,
    undeleted: (film: string) => `The spare copy of ${film} could not be deleted.`,
  },
  save: "Save the copy",
  delete: "Delete",
  deleteForGood: "Delete for good",
  keep: "Keep",
};
