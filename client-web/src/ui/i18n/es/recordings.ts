// Spanish: what can go wrong with a recording, and its spare copy.
import type { RecordingWords } from "../recordings";

export const recordings: RecordingWords = {
  unsupported: "Este navegador no puede grabar.",
  failed: "La grabación ha terminado porque no se pudo escribir en el disco.",
  noSpareCopy:
    "Este navegador no pudo guardar una copia de seguridad. La grabación continúa, pero se perdería si el navegador fallara.",
  steps: {
    found: (film) =>
      `La grabación ${film} se interrumpió. Si no está en tus descargas o no se reproduce, guarda la copia de seguridad de este navegador.`,
    saving: (film) => `Guardando ${film}…`,
    saved: (film) =>
      `${film} está en tus descargas. Comprueba que se reproduce y elimina después la copia de seguridad.`,
    unsaved: (film) =>
      `No se pudo guardar ${film} por completo. La copia de seguridad se conserva, así que puedes volver a intentarlo.`,
    asking: (film) => `¿Eliminar la copia de seguridad de ${film}? Puede que sea la única.`,
    undeleted: (film) => `No se pudo eliminar la copia de seguridad de ${film}.`,
  },
  save: "Guardar la copia",
  delete: "Eliminar",
  deleteForGood: "Eliminar del todo",
  keep: "Conservar",
};
