// Spanish: what many parts of the page say.
import type { Words } from "..";

export const common: Words["common"] = {
  close: "Cerrar",
  dismiss: "Descartar",
  copy: "Copiar",
  leave: "Salir",
  settings: "Ajustes",
  encrypted: "Cifrado de extremo a extremo",
  you: (name) => `${name} (tú)`,
  notLoaded: "No se pudo cargar esta parte de la página. Revisa tu conexión e inténtalo de nuevo.",
};
