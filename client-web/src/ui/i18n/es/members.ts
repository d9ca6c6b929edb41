// Spanish: members, trust, and what hosts decide.
import type { Words } from "..";

export const members: Words["members"] = {
  title: "Participantes",
  groups: {
    lobby: "En la sala de espera",
    hands: "Manos levantadas",
    room: "En la sala",
    door: "En la puerta",
    out: "Expulsados",
    away: "Admitidos, pero ausentes",
  },
  unknownName: "Nombre desconocido",
  showFingerprint: "Mostrar tu huella",
  letBackIn: "Dejar volver",
  hostKey:
    "La clave de anfitrión se guarda en este navegador: si borras los datos del sitio, pierdes el control de la sala.",
  noPresenting: "Un anfitrión te ha retirado el derecho a presentar: micrófono, cámara, pantalla y archivos.",
  decisionsUnstored:
    "Este navegador no puede guardar las decisiones de los anfitriones. Solo duran mientras otra persona las conserve.",
  trust: {
    verified: {
      label: "Verificado",
      brief: "códigos comparados",
      meaning:
        "Has comparado los códigos de seguridad con esta persona. Solo su dispositivo puede leer lo que le envías.",
    },
    sealed: {
      label: "Sellado",
      brief: "identidad sin comprobar",
      meaning:
        "Solo el dispositivo de esta persona puede leer lo que le envías. Para saber quién es, compara el código de seguridad.",
    },
    base: {
      label: "Básico",
      brief: "solo lo protege el enlace",
      meaning:
        "Este cliente no puede sellar y no tiene clave. Quien tenga el enlace y vea el tráfico del servidor, " +
        "ahora o más tarde, puede leer tu chat con él o hacerse pasar por él.",
    },
  },
  encryptedBut: "Cifrado, pero ",
  notSealed: (count) => `${count} sin sellar`,
  conflict: {
    label: "No es la clave verificada",
    meaning: "Verificaste este nombre con otra clave. Puede ser otra persona.",
    noKey: (name) => `Verificaste a «${name}», pero esta persona no tiene clave. Puede ser otra.`,
    otherKey: (name) => `Verificaste a «${name}», pero esta persona tiene otra clave. Puede ser otra.`,
  },
  trouble: {
    gone: "Ya no está aquí.",
    unresponsive: "No responde: no ha completado el intercambio de claves.",
    broken: "Interrumpido: dio una prueba falsa de su clave o superó un límite.",
    keyless: "Rechazado: un cliente básico no tiene clave, así que no se le puede admitir.",
    unsealed: "Rechazado: no puede sellar, y elegiste rechazar a esos clientes.",
    stalled: "Atascado: no confirma lo que envías. Se sigue intentando.",
    accepting: "Esperando a que acepte tu clave…",
    exchanging: "Intercambiando claves…",
    lockedOut: "Rechazado: la puerta está cerrada.",
    refusesUs: "Te rechaza: solo acepta otras claves.",
  },
  access: {
    owner: "Anfitrión",
    coHost: "Coanfitrión",
    refused: "Rechazado",
    removed: "Expulsado",
    banned: "Vetado",
    noPresenting: "No puede presentar",
    noChat: "No puede usar el chat",
  },
  keylessAtDoor: (name) =>
    `${name} está en la puerta con un cliente básico, que no tiene clave y no se puede admitir. ` +
    "Tiene que abrir el enlace con Conclave.",
  knocks: (name) => `${name} está en la sala de espera.`,
  knocksWithMore: (name, more) => `${name} está en la sala de espera, y ${more} más.`,
  door: "Puerta",
  doors: {
    open_door: {
      label: "Abierta",
      meaning: "Entra quien tenga el enlace, incluso alguien vetado con una clave nueva.",
    },
    unlock: { label: "Con espera", meaning: "Los recién llegados esperan a que un anfitrión los admita." },
    lock: { label: "Cerrada", meaning: "Se rechaza a los recién llegados. Los ya admitidos pueden volver." },
  },
  muteAll: "Silenciar a todos",
  actions: {
    admit: "Admitir",
    refuse: "Rechazar",
    remove: "Expulsar",
    ban: "Vetar",
    mute: "Silenciar",
    deny_present: "Impedir presentar",
    allow_present: "Permitir presentar",
    deny_chat: "Retirar el chat",
    allow_chat: "Devolver el chat",
    appoint: "Nombrar coanfitrión",
    dismiss: "Destituir como coanfitrión",
  },
  actionOn: (action, name) => `${action} a ${name}`,
  objections: {
    offline: "No se decidió nada, porque no hay conexión con el servidor.",
    not_allowed: "No puedes decidir eso.",
    too_many: "Eso supera el límite de coanfitriones o de decisiones. El anfitrión puede destituir a un coanfitrión.",
  },
  keys: {
    ownTab: "Tiene tu misma clave: es otra pestaña de este navegador.",
    code: "Código de seguridad",
    compare: "Compara todos los emojis o todos los dígitos, en persona o con una voz que conozcas. No uses este chat.",
    asEmoji: "Código de seguridad en emojis",
    asDigits: "Código de seguridad en dígitos",
    knownAs: (name) => `Verificaste esta clave con el nombre «${name}».`,
    mark: "Marcar como verificado",
    unmark: "Quitar la verificación",
    unstored: "Este navegador no puede guardar la marca, así que solo dura hasta que salgas.",
    theirs: "Su huella",
    ours: "Tu huella",
    copy: (label) => `Copiar ${label.toLowerCase()}`,
    ownTitle: "Tu clave",
    stored:
      "Los demás reconocen este dispositivo por su clave, que se guarda en este navegador y no se puede exportar.",
    throwaway: "Estás usando una clave desechable. Desaparece al cerrar o recargar esta página.",
    forRift: (command) => `Pásala a ${command}, y rift solo tratará con esta clave.`,
  },
};
