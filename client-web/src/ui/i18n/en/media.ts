// English: microphones, cameras, screens, media files and recording.
export const media = {
  buttons: { microphone: "Microphone", camera: "Camera", screen: "Share screen", media: "Play a media file" },
  /** As they stand in a list within a sentence. */
  nouns: { microphone: "microphone", camera: "camera", screen: "screen", media: "media file" },
  problems: {
    denied: (device: string) =>
      `Access to your ${device} was denied. Allow it in this site's settings, beside the address bar, and try again.`,
    missing: (device: string) => `No ${device} was found. You can still take part without one.`,
    busy: (device: string) => `Your ${device} would not start. Another program may be using it.`,
    failed: (device: string) => `This browser could not capture your ${device}.`,
    unplugged: (device: string) => `Your ${device} was disconnected.`,
    replaced: (device: string) => `Your ${device} was disconnected, and another has taken over.`,
  },
  mutedByHost: "A host muted you. You can switch your microphone on again.",
  tooMany: (most: number) =>
    `You can send ${most} video and sound tracks at once, and this would be more. Stop another one first.`,
  screenDenied: "Screen sharing was cancelled or not allowed.",
  unplayable: "This browser cannot play that file to the room.",
  level: "Microphone level",
  holdToTalk: "Hold to talk",
  audioSettings: "Audio settings",
  videoSettings: "Video settings",
  switchCamera: "Switch camera",
  anotherScreen: "Share another screen",
  stopSharing: "Stop sharing",
  stop: (name: string) => `Stop ${name}`,
  play: "Play",
  pause: "Pause",
  position: "Position",
  autoplay: "Click to hear the others",
  record: "Record to this device",
  stopRecording: "Stop recording",
  youRecord: "You are recording, and everyone has been told.",
  recordedBy: (names: string) => `Being recorded by ${names}`,
};
