// English: what many parts of the page say.
export const common = {
  close: "Close",
  dismiss: "Dismiss",
  copy: "Copy",
  leave: "Leave",
  settings: "Settings",
  encrypted: "End-to-end encrypted",
  you: (name: string) => `${name} (you)`,
  notLoaded: "This part of the page could not be loaded. Check your connection and try again.",
};
