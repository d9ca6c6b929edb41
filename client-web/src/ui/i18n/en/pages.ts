// English: the pages before and after a meeting.
export const pages = {
  join: {
    ready: "Ready when you are",
    youHost: "You are the host.",
    hosted: "A host decides who comes in",
    name: "Your name",
    guest: "Guest",
    join: "Join",
    privacy: "Privacy options",
    preview: "Preview",
    showPreview: "Show preview",
    cameraOff: "Your camera is off",
    nothingOn: "Nobody will see or hear you until you choose.",
    willBeOn: (devices: string) => `Your ${devices} will be on.`,
    unlocking: "Unlocking the room…",
    redirected:
      "The server saw this room's secret, because the link had it after /room/ instead of /room#. " +
      "For a private meeting, make a new room.",
    unstored:
      "This browser cannot store or read its key, so you have a throwaway one. Others will not recognise this device.",
  },
  lobby: {
    title: "You are in the lobby",
    hostHere: "A host knows that you are here.",
    noHost: "Waiting for a host to arrive.",
    hint: "Until you are admitted, others learn only your name and your key.",
    knock: "Ask to join again",
  },
  verdicts: {
    locked_out: {
      title: "This room is locked",
      text: "A host has closed it to newcomers. If you stay, this page will notice when the door is unlocked.",
    },
    refused: { title: "A host did not let you in", text: "Nobody has seen or heard you." },
    removed: {
      title: "A host removed you",
      text: "Your microphone and camera are off, and your files are no longer on offer.",
    },
    banned: { title: "A host banned you", text: "Only a host can let you back into this room." },
  },
  left: {
    title: "You have left the room",
    text: "Your microphone and camera are off, and your files are no longer on offer.",
    back: "Go back in",
    start: "Start page",
  },
  outdated: {
    title: "This browser is too old",
    why: "Conclave needs the X25519 and Ed25519 algorithms to keep a meeting private, and this browser lacks them.",
    remedy: "Update it, or open this link in a current version of Chrome, Edge, Firefox or Safari.",
  },
  insecure: {
    title: "This page needs HTTPS",
    why: "Browsers offer encryption, cameras and microphones only to pages served over HTTPS or from localhost.",
    visitor: (scheme: string) => `Try this address with ${scheme}.`,
    operator: (host: string) =>
      `If you run the server, put it behind a reverse proxy with a certificate, or open it as ${host}.`,
  },
};
