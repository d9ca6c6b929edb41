// Spanish: the start page.
import type { StartWords } from "../start";

export const start: StartWords = {
  pitch: "Una sala de reuniones en la que ni su propio servidor puede entrar.",
  promise:
    "Habla, comparte tu pantalla y envía archivos con cifrado de extremo a extremo. Sin cuenta y sin instalar nada.",
  newRoom: "Nueva sala",
  newRoomHint: "Su enlace lleva seis palabras al azar. Quien tenga el enlace puede entrar.",
  newHosted: "Nueva sala con anfitrión",
  newHostedHint: "Los invitados esperan hasta que los admitas. Tu clave de anfitrión se guarda en este navegador.",
  or: "o",
  typed: "Nombre o enlace de la sala",
  open: "Abrir",
  otherSite: (host) => `Este enlace es de ${host}. Si lo abres aquí, lleva a otra sala en este servidor.`,
  guessable: "Este nombre es fácil de adivinar, y quien lo adivine puede entrar. Una sala nueva es más segura.",
  unreachable: "No se puede conectar con el servidor. Revisa tu conexión e inténtalo de nuevo.",
  noHostKey: "Este navegador no puede guardar ni leer una clave de anfitrión. Permite que el sitio guarde datos.",
  keyTitle: "El enlace es la clave",
  key: "El secreto que sigue a # se queda en tu navegador. El servidor solo ve su hash y texto cifrado.",
  peersTitle: "De igual a igual",
  peers: "El vídeo, el audio y los archivos viajan entre las personas de la sala. El servidor no guarda nada.",
  terminalTitle: "También desde la terminal",
  terminal: (rift) => `${rift} envía y recibe archivos en las mismas salas, desde cualquier shell o script.`,
  known: "Tus salas",
  present: (count) => (count === 0 ? "No hay nadie" : `${count} dentro ahora`),
  forget: (room) => `Olvidar ${room}`,
};
