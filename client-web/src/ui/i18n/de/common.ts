// German: what many parts of the page say.
import type { Words } from "..";

export const common: Words["common"] = {
  close: "Schließen",
  dismiss: "Ausblenden",
  copy: "Kopieren",
  leave: "Verlassen",
  settings: "Einstellungen",
  encrypted: "Ende-zu-Ende-verschlüsselt",
  you: (name) => `${name} (du)`,
  notLoaded: "Dieser Teil der Seite ließ sich nicht laden. Prüfe deine Verbindung und versuche es noch einmal.",
};
