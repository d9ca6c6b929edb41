// German: the panel of files, before it has any.
import type { Words } from "..";

export const files: Words["files"] = {
  title: "Dateien",
  offerFile: "Datei anbieten",
  offerFolder: "Ordner anbieten",
  offerText: "Text anbieten",
  offer: "Anbieten",
  text: "Text",
  dropHere: "Dateien oder Ordner ablegen, um sie anzubieten",
  barred: "Ein Host hat dir das Recht entzogen, Dateien anzubieten.",
  reading: "Dateien werden durchgesehen…",
  problems: {
    unavailable: "Die Dateiübertragung ließ sich nicht laden. Versuche es erneut, wenn der Server zurück ist.",
    too_many: "Du hast zu viele Angebote. Ziehe einige zurück oder biete einen Ordner an.",
    nothing: "Etwas aus deiner Auswahl ist leer oder nicht lesbar und wird deshalb nicht angeboten.",
    tooManyEntries: "Ein Angebot fasst höchstens eine Million Dateien und Ordner.",
  },
};
