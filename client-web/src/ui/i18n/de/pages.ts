// German: the pages before and after a meeting.
import type { Words } from "..";

export const pages: Words["pages"] = {
  join: {
    ready: "Bereit, wenn du es bist",
    youHost: "Du bist der Host.",
    hosted: "Ein Host entscheidet, wer hineinkommt",
    name: "Dein Name",
    guest: "Gast",
    join: "Beitreten",
    privacy: "Privatsphäre",
    preview: "Vorschau",
    showPreview: "Vorschau zeigen",
    cameraOff: "Deine Kamera ist aus",
    nothingOn: "Niemand sieht oder hört dich, bis du es willst.",
    willBeOn: (devices) => `Eingeschaltet wird: ${devices}.`,
    unlocking: "Der Raum wird aufgeschlossen …",
    redirected:
      "Der Server hat das Geheimnis dieses Raums gesehen, weil es im Link hinter /room/ statt /room# stand. " +
      "Erstelle für ein vertrauliches Gespräch einen neuen Raum.",
    unstored:
      "Dieser Browser kann seinen Schlüssel nicht speichern oder lesen, daher hast du einen Wegwerfschlüssel. " +
      "Andere erkennen dieses Gerät nicht wieder.",
  },
  lobby: {
    title: "Du bist im Warteraum",
    hostHere: "Ein Host weiß, dass du da bist.",
    noHost: "Warten auf einen Host.",
    hint: "Bis du eingelassen wirst, erfahren andere nur deinen Namen und deinen Schlüssel.",
    knock: "Erneut anklopfen",
  },
  verdicts: {
    locked_out: {
      title: "Dieser Raum ist abgeschlossen",
      text: "Ein Host hat ihn für Neue geschlossen. Wenn du bleibst, merkt diese Seite, wann die Tür aufgeht.",
    },
    refused: { title: "Ein Host hat dich nicht eingelassen", text: "Niemand hat dich gesehen oder gehört." },
    removed: {
      title: "Ein Host hat dich entfernt",
      text: "Mikrofon und Kamera sind aus, und deine Dateien werden nicht mehr angeboten.",
    },
    banned: { title: "Ein Host hat dich gesperrt", text: "Nur ein Host kann dich wieder in diesen Raum lassen." },
  },
  left: {
    title: "Du hast den Raum verlassen",
    text: "Mikrofon und Kamera sind aus, und deine Dateien werden nicht mehr angeboten.",
    back: "Wieder hinein",
    start: "Startseite",
  },
  outdated: {
    title: "Dieser Browser ist zu alt",
    why: "Conclave braucht die Verfahren X25519 und Ed25519, damit ein Gespräch privat bleibt, und sie fehlen hier.",
    remedy: "Aktualisiere ihn oder öffne den Link in einer aktuellen Version von Chrome, Edge, Firefox oder Safari.",
  },
  insecure: {
    title: "Diese Seite braucht HTTPS",
    why: "Browser geben Verschlüsselung, Kameras und Mikrofone nur für Seiten über HTTPS oder von localhost frei.",
    visitor: (scheme) => `Versuche diese Adresse mit ${scheme}.`,
    operator: (host) =>
      `Wenn du den Server betreibst, setze einen Reverse-Proxy mit Zertifikat davor oder öffne ihn als ${host}.`,
  },
};
