// Spanish: each offer and download.
import type { TransferWords } from "../transfers";

export const transfers: TransferWords = {
  onOffer: "Disponible hasta que salgas",
  fileCount: (count) => (count === 1 ? "1 archivo" : `${count} archivos`),
  sendingTo: (count) => `Enviando a ${count}`,
  deliveredTo: (count) => `Entregado a ${count}`,
  skipped: (count) => (count === 1 ? "1 ilegible y omitido" : `${count} ilegibles y omitidos`),
  linksLeftOut: "El navegador puede omitir los enlaces simbólicos.",
  waitingForReceiver: "Esperando al destinatario…",
  unreadable: "Ha cambiado o se ha movido desde que lo elegiste. Ofrécelo de nuevo.",
  refusedBy: (name) => `${name} no pudo recibirlo:`,
  withdraw: (name) => `Retirar ${name}`,

  download: (name) => `Descargar ${name}`,
  saveAs: (name) => `Guardar ${name} como…`,
  saveInto: (name) => `Guardar ${name} en una carpeta…`,
  show: (name) => `Mostrar ${name}`,
  cancel: (name) => `Cancelar ${name}`,
  clear: (name) => `Quitar ${name} de la lista`,
  copy: "Copiar",
  copied: "Copiado",
  saveText: "Guardar",
  copyRefused: "El navegador no permitió copiarlo. Selecciona el texto y cópialo tú.",
  pickerRefused: "El navegador no permite guardar ahí. Elige otro lugar o descárgalo.",

  unknownSize: "Tamaño desconocido",
  partOf: (part, whole) => `${part} de ${whole}`,
  timeLeft: (time) => `quedan ${time}`,
  routes: { webrtc: "WebRTC", relay: "A través del servidor" },
  phases: { waiting: "Iniciando…", saving: "Guardando…", done: "Guardado", shown: "Recibido", cancelled: "Cancelado" },
  renamed: (count) => (count === 1 ? "1 renombrado" : `${count} renombrados`),
  stalled: "Detenido: no llega nada.",
  heldUp: "Esperando al disco, o la descarga está en pausa.",
  checking: "El remitente está comprobando lo que ya tienes.",
  reconnecting: "Interrumpido. Se reanudará cuando vuelva el remitente.",

  failed: "La descarga falló.",
  causes: {
    left: "Saliste de la sala.",
    sender_left: "El remitente salió antes de que terminara.",
    withdrawn: "El remitente lo retiró.",
    revoked: "El remitente fue expulsado o ya no tiene derecho a presentar.",
    no_connection: "No hay conexión con el remitente.",
    cut_off: "La transferencia se cortó.",
    changed: "Ha cambiado en el equipo del remitente. Descárgalo de nuevo.",
    corrupt: "Lo que llegó no es lo que anunció el remitente.",
    invalid: "El remitente incumplió el protocolo o superó un límite.",
    peer: "El remitente no pudo continuar:",
    disk: "No se pudo guardar:",
    browser_stopped: "El navegador detuvo la descarga.",
    too_large: "Es demasiado grande para la memoria, y esta ventana no puede guardarlo directamente en el disco.",
    no_room:
      "Este navegador necesita espacio en el almacenamiento del sitio. Permite el almacenamiento persistente o libera espacio.",
    too_fast: "Llegó más rápido de lo que se podía guardar.",
    unavailable: "No se pudo cargar la transferencia de archivos. Necesita WebAssembly.",
  },

  check: {
    title: "Comprobar las descargas directas",
    about:
      "Las descargas pueden ir directas a tu disco mediante un service worker, sea cual sea su tamaño. " +
      "Esta prueba guarda un pequeño archivo de texto de la misma forma.",
    run: "Ejecutar la prueba",
    progress: "Progreso",
    passed: "Las descargas directas funcionan en este navegador.",
    failed: "La prueba falló.",
    consequence:
      "Donde no están disponibles, como en algunas ventanas privadas, la descarga se guarda en memoria hasta que " +
      "termina, así que una muy grande fallará.",
  },
};
