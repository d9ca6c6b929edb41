// Spanish: microphones, cameras, screens, media files and recording.
import type { Words } from "..";

export const media: Words["media"] = {
  buttons: { microphone: "Micrófono", camera: "Cámara", screen: "Compartir pantalla", media: "Reproducir un archivo" },
  nouns: { microphone: "micrófono", camera: "cámara", screen: "pantalla", media: "archivo multimedia" },
  problems: {
    denied: (device) =>
      `Se denegó el acceso a tu ${device}. Permítelo en los ajustes del sitio, junto a la barra de direcciones.`,
    missing: (device) => `No se encontró tu ${device}. Puedes participar de todos modos.`,
    busy: (device) => `Tu ${device} no se inicia. Puede que otro programa esté usando el dispositivo.`,
    failed: (device) => `Este navegador no pudo capturar tu ${device}.`,
    unplugged: (device) => `Tu ${device} se ha desconectado.`,
    replaced: (device) => `Tu ${device} se ha desconectado, y ahora se usa otro dispositivo.`,
  },
  mutedByHost: "Un anfitrión te ha silenciado. Puedes volver a encender tu micrófono.",
  tooMany: (most) =>
    `Puedes enviar ${most} pistas de vídeo y sonido a la vez, y con esta serían más. Detén otra primero.`,
  screenDenied: "Se canceló o no se permitió compartir la pantalla.",
  unplayable: "Este navegador no puede reproducir ese archivo para la sala.",
  level: "Nivel del micrófono",
  holdToTalk: "Mantén para hablar",
  audioSettings: "Ajustes de audio",
  videoSettings: "Ajustes de vídeo",
  switchCamera: "Cambiar de cámara",
  anotherScreen: "Compartir otra pantalla",
  stopSharing: "Dejar de compartir",
  stop: (name) => `Detener ${name}`,
  play: "Reproducir",
  pause: "Pausar",
  position: "Posición",
  autoplay: "Haz clic para oír a los demás",
  record: "Grabar en este dispositivo",
  stopRecording: "Detener la grabación",
  youRecord: "Estás grabando, y todos están avisados.",
  recordedBy: (names) => `Grabación en curso por ${names}`,
};
