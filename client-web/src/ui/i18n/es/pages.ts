// Spanish: the pages before and after a meeting.
import type { Words } from "..";

export const pages: Words["pages"] = {
  join: {
    ready: "Cuando quieras",
    youHost: "Eres el anfitrión.",
    hosted: "Un anfitrión decide quién entra",
    name: "Tu nombre",
    guest: "Invitado",
    join: "Entrar",
    privacy: "Opciones de privacidad",
    preview: "Vista previa",
    showPreview: "Mostrar vista previa",
    cameraOff: "Tu cámara está apagada",
    nothingOn: "Nadie te verá ni te oirá hasta que lo decidas.",
    willBeOn: (devices) => `Se activará: ${devices}.`,
    unlocking: "Abriendo la sala…",
    redirected:
      "El servidor vio el secreto de esta sala, porque el enlace lo llevaba tras /room/ en vez de /room#. " +
      "Para una reunión privada, crea una sala nueva.",
    unstored:
      "Este navegador no puede guardar ni leer su clave, así que tienes una desechable. " +
      "Los demás no reconocerán este dispositivo.",
  },
  lobby: {
    title: "Estás en la sala de espera",
    hostHere: "Un anfitrión sabe que estás aquí.",
    noHost: "Esperando a que llegue un anfitrión.",
    hint: "Hasta que te admitan, los demás solo conocen tu nombre y tu clave.",
    knock: "Volver a pedir entrar",
  },
  verdicts: {
    locked_out: {
      title: "Esta sala está cerrada",
      text: "Un anfitrión la ha cerrado a los recién llegados. Si te quedas, esta página notará cuándo se abre.",
    },
    refused: { title: "Un anfitrión no te dejó entrar", text: "Nadie te ha visto ni oído." },
    removed: {
      title: "Un anfitrión te ha expulsado",
      text: "Tu micrófono y tu cámara están apagados, y tus archivos ya no se ofrecen.",
    },
    banned: { title: "Un anfitrión te ha vetado", text: "Solo un anfitrión puede dejarte volver a esta sala." },
  },
  left: {
    title: "Has salido de la sala",
    text: "Tu micrófono y tu cámara están apagados, y tus archivos ya no se ofrecen.",
    back: "Volver a entrar",
    start: "Página de inicio",
  },
  outdated: {
    title: "Este navegador es demasiado antiguo",
    why: "Conclave necesita los algoritmos X25519 y Ed25519 para que una reunión sea privada, y aquí faltan.",
    remedy: "Actualízalo o abre este enlace en una versión reciente de Chrome, Edge, Firefox o Safari.",
  },
  insecure: {
    title: "Esta página necesita HTTPS",
    why: "Los navegadores solo ofrecen cifrado, cámaras y micrófonos a páginas servidas por HTTPS o desde localhost.",
    visitor: (scheme) => `Prueba esta dirección con ${scheme}.`,
    operator: (host) =>
      `Si administras el servidor, ponlo tras un proxy inverso con certificado o ábrelo como ${host}.`,
  },
};
