// German: each offer and download.
import type { TransferWords } from "../transfers";

export const transfers: TransferWords = {
  onOffer: "Angeboten, bis du gehst",
  fileCount: (count) => (count === 1 ? "1 Datei" : `${count} Dateien`),
  sendingTo: (count) => `Geht an ${count}`,
  deliveredTo: (count) => `Zugestellt an ${count}`,
  skipped: (count) => `${count} nicht lesbar und ausgelassen`,
  linksLeftOut: "Der Browser lässt symbolische Links womöglich aus.",
  waitingForReceiver: "Warten auf die Gegenseite…",
  unreadable: "Das wurde seit der Auswahl geändert oder verschoben. Biete es erneut an.",
  refusedBy: (name) => `${name} konnte es nicht annehmen:`,
  withdraw: (name) => `${name} zurückziehen`,

  download: (name) => `${name} herunterladen`,
  saveAs: (name) => `${name} speichern unter…`,
  saveInto: (name) => `${name} in einem Ordner speichern…`,
  show: (name) => `${name} anzeigen`,
  cancel: (name) => `${name} abbrechen`,
  clear: (name) => `${name} aus der Liste entfernen`,
  copy: "Kopieren",
  copied: "Kopiert",
  saveText: "Speichern",
  copyRefused: "Der Browser hat das Kopieren verweigert. Markiere den Text und kopiere ihn selbst.",
  pickerRefused: "Der Browser speichert dort nicht. Wähle einen anderen Ort oder lade es herunter.",

  unknownSize: "Größe unbekannt",
  partOf: (part, whole) => `${part} von ${whole}`,
  timeLeft: (time) => `noch ${time}`,
  routes: { webrtc: "WebRTC", relay: "Über den Server" },
  phases: {
    waiting: "Startet…",
    saving: "Wird gespeichert…",
    done: "Gespeichert",
    shown: "Empfangen",
    cancelled: "Abgebrochen",
  },
  renamed: (count) => `${count} umbenannt`,
  stalled: "Stockt: Es kommt nichts an.",
  heldUp: "Warten auf den Datenträger, oder der Download ist pausiert.",
  checking: "Die Gegenseite prüft, was du schon hast.",
  reconnecting: "Unterbrochen. Es geht weiter, sobald die Gegenseite zurück ist.",

  failed: "Download fehlgeschlagen.",
  causes: {
    left: "Du hast den Raum verlassen.",
    sender_left: "Die Gegenseite ist gegangen, bevor alles da war.",
    withdrawn: "Die Gegenseite hat das Angebot zurückgezogen.",
    revoked: "Die Gegenseite wurde entfernt oder darf nicht mehr präsentieren.",
    no_connection: "Es besteht keine Verbindung zur Gegenseite.",
    cut_off: "Die Übertragung ist abgerissen.",
    changed: "Es wurde auf der Gegenseite geändert. Lade es erneut herunter.",
    corrupt: "Was ankam, ist nicht das, was angekündigt war.",
    invalid: "Die Gegenseite hat das Protokoll verletzt oder eine Grenze überschritten.",
    peer: "Die Gegenseite konnte nicht fortfahren:",
    disk: "Es ließ sich nicht speichern:",
    browser_stopped: "Der Browser hat den Download beendet.",
    too_large: "Es ist zu groß für den Arbeitsspeicher, und dieses Fenster kann nicht direkt speichern.",
    no_room:
      "Dieser Browser braucht dafür Platz im Speicher der Website. Erlaube dauerhaften Speicher oder schaffe Platz.",
    too_fast: "Es kam schneller an, als es sich speichern ließ.",
    unavailable: "Die Dateiübertragung ließ sich nicht laden. Sie braucht WebAssembly.",
  },

  check: {
    title: "Direkte Downloads prüfen",
    about:
      "Downloads gelangen über einen Service Worker direkt auf deinen Datenträger, egal wie groß sie " +
      "sind. Diese Prüfung speichert eine kleine Textdatei auf demselben Weg.",
    run: "Prüfung starten",
    progress: "Fortschritt",
    passed: "Direkte Downloads funktionieren in diesem Browser.",
    failed: "Die Prüfung ist fehlgeschlagen.",
    consequence:
      "Wo das nicht geht, etwa in manchen privaten Fenstern, bleibt ein Download bis zum Ende im Arbeitsspeicher. " +
      "Ein sehr großer schlägt dann fehl.",
  },
};
