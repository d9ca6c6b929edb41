// German: what can go wrong with a recording, and its spare copy.
import type { RecordingWords } from "../recordings";

export const recordings: RecordingWords = {
  unsupported: "Dieser Browser kann nicht aufzeichnen.",
  failed: "Die Aufzeichnung wurde beendet, weil sie sich nicht speichern ließ.",
  noSpareCopy:
    "Dieser Browser konnte keine Sicherungskopie anlegen. Die Aufzeichnung läuft weiter, ginge aber bei einem Absturz verloren.",
  steps: {
    found: (film) =>
      `Die Aufzeichnung ${film} wurde abgebrochen. Fehlt sie in deinen Downloads oder lässt sie sich nicht abspielen, speichere die Sicherungskopie dieses Browsers.`,
    saving: (film) => `${film} wird gespeichert …`,
    saved: (film) =>
      `${film} liegt in deinen Downloads. Prüfe, ob sie sich abspielen lässt, und lösche dann die Sicherungskopie.`,
    unsaved: (film) =>
      `${film} ließ sich nicht vollständig speichern. Die Sicherungskopie bleibt, du kannst es also noch einmal versuchen.`,
    asking: (film) => `Die Sicherungskopie von ${film} löschen? Sie ist vielleicht das einzige Exemplar.`,
    undeleted: (film) => `Die Sicherungskopie von ${film} ließ sich nicht löschen.`,
  },
  save: "Kopie speichern",
  delete: "Löschen",
  deleteForGood: "Endgültig löschen",
  keep: "Behalten",
};
