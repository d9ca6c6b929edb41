// German: the start page.
import type { StartWords } from "../start";

export const start: StartWords = {
  pitch: "Ein Besprechungsraum, den nicht einmal sein Server betreten kann.",
  promise:
    "Reden, den Bildschirm teilen und Dateien senden, Ende-zu-Ende-verschlüsselt. Ohne Konto und ohne Installation.",
  newRoom: "Neuer Raum",
  newRoomHint: "Sein Link enthält sechs zufällige Wörter. Wer den Link hat, kommt hinein.",
  newHosted: "Neuer moderierter Raum",
  newHostedHint: "Gäste warten, bis du sie einlässt. Dein Schlüssel als Host liegt in diesem Browser.",
  or: "oder",
  typed: "Raumname oder Link",
  open: "Öffnen",
  otherSite: (host) =>
    `Dieser Link gehört zu ${host}. Hier geöffnet, führt er in einen anderen Raum auf diesem Server.`,
  guessable: "Dieser Name ist leicht zu erraten, und wer ihn errät, kommt hinein. Ein neuer Raum ist sicherer.",
  unreachable: "Der Server ist nicht erreichbar. Prüfe deine Verbindung und versuche es noch einmal.",
  noHostKey: "Dieser Browser kann keinen Host-Schlüssel speichern oder lesen. Erlaube der Seite, Daten zu speichern.",
  keyTitle: "Der Link ist der Schlüssel",
  key: "Das Geheimnis hinter dem # bleibt in deinem Browser. Der Server sieht nur seinen Hash und Geheimtext.",
  peersTitle: "Von Gerät zu Gerät",
  peers: "Bild, Ton und Dateien fließen zwischen den Leuten im Raum. Auf dem Server wird nichts gespeichert.",
  terminalTitle: "Auch im Terminal",
  terminal: (rift) => `${rift} sendet und empfängt Dateien in denselben Räumen, aus jeder Shell und jedem Skript.`,
  known: "Deine Räume",
  present: (count) => (count === 0 ? "Niemand da" : `${count} gerade da`),
  forget: (room) => `${room} vergessen`,
};
