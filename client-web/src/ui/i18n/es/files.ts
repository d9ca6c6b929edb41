// Spanish: the panel of files, before it has any.
import type { Words } from "..";

export const files: Words["files"] = {
  title: "Archivos",
  offerFile: "Ofrecer un archivo",
  offerFolder: "Ofrecer una carpeta",
  offerText: "Ofrecer texto",
  offer: "Ofrecer",
  text: "Texto",
  dropHere: "Suelta archivos o carpetas para ofrecerlos",
  barred: "Un anfitrión te ha retirado el permiso para ofrecer archivos.",
  reading: "Revisando los archivos…",
  problems: {
    unavailable: "No se pudo cargar la transferencia de archivos. Reinténtalo cuando vuelva el servidor.",
    too_many: "Tienes demasiadas ofertas. Retira algunas u ofrece una carpeta.",
    nothing: "Algo de lo que elegiste está vacío o no se puede leer, así que no se ofrece.",
    tooManyEntries: "Una oferta admite como máximo un millón de archivos y carpetas.",
  },
};
