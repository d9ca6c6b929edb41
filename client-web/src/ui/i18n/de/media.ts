// German: microphones, cameras, screens, media files and recording.
import type { Words } from "..";

export const media: Words["media"] = {
  buttons: { microphone: "Mikrofon", camera: "Kamera", screen: "Bildschirm teilen", media: "Mediendatei abspielen" },
  nouns: { microphone: "Mikrofon", camera: "Kamera", screen: "Bildschirm", media: "Mediendatei" },
  problems: {
    denied: (device) =>
      `${device}: Der Zugriff wurde verweigert. Erlaube ihn in den Einstellungen neben der Adressleiste.`,
    missing: (device) => `${device}: Kein Gerät gefunden. Du kannst auch ohne teilnehmen.`,
    busy: (device) => `${device}: Das Gerät startet nicht. Vielleicht benutzt es ein anderes Programm.`,
    failed: (device) => `${device}: Dieser Browser konnte die Aufnahme nicht starten.`,
    unplugged: (device) => `${device}: Das Gerät wurde getrennt.`,
    replaced: (device) => `${device}: Das Gerät wurde getrennt, und ein anderes hat übernommen.`,
  },
  mutedByHost: "Ein Host hat dich stummgeschaltet. Du kannst dein Mikrofon wieder einschalten.",
  tooMany: (most) =>
    `Du kannst ${most} Bild- und Tonspuren zugleich senden, und das wären mehr. Beende zuerst eine andere.`,
  screenDenied: "Das Teilen des Bildschirms wurde abgebrochen oder nicht erlaubt.",
  unplayable: "Dieser Browser kann die Datei nicht für den Raum abspielen.",
  level: "Mikrofonpegel",
  holdToTalk: "Zum Sprechen halten",
  audioSettings: "Toneinstellungen",
  videoSettings: "Videoeinstellungen",
  switchCamera: "Kamera wechseln",
  anotherScreen: "Weiteren Bildschirm teilen",
  stopSharing: "Teilen beenden",
  stop: (name) => `${name} beenden`,
  play: "Abspielen",
  pause: "Anhalten",
  position: "Position",
  autoplay: "Klicke, um die anderen zu hören",
  record: "Auf diesem Gerät aufzeichnen",
  stopRecording: "Aufzeichnung beenden",
  youRecord: "Du zeichnest auf, und alle wissen davon.",
  recordedBy: (names) => `Wird aufgezeichnet von ${names}`,
};
