// English: the pages before and after a meeting.
export const pages = {
  start: {
    pitch: "A meeting room that its own server cannot enter.",
    promise: "Talk, share your screen and send files, encrypted end to end. No account, and nothing to install.",
    newRoom: "New room",
    newRoomHint: "Its link holds six random words. Whoever has the link can come in.",
    newHosted: "New hosted room",
    newHostedHint: "Guests wait until you admit them. Your key as host lives in this browser.",
    or: "or",
    typed: "Room name or link",
    open: "Open",
    otherSite: (host: string) => `This link is for ${host}. Opened here, it leads to a separate room on this server.`,
    guessable: "This name is easy to guess, and anyone who guesses it can come in. A new room is safer.",
    unreachable: "The server cannot be reached. Check your connection and try again.",
    noHostKey: "This browser cannot store or read a host's key. Allow this site to store data, and try again.",
    keyTitle: "The link is the key",
    key: "The secret after the # stays in your browser. The server sees only a hash of it, and ciphertext.",
    peersTitle: "Peer to peer",
    peers: "Video, audio and files travel between the people in the room. Nothing is stored on the server.",
    terminalTitle: "From the terminal too",
    terminal: (rift: string) => `${rift} sends and receives files in the same rooms, from any shell or script.`,
    known: "Your rooms",
    present: (count: number): string => (count === 0 ? "Nobody there" : `${count} there now`),
    forget: (room: string) => `Forget ${room}`,
  },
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
