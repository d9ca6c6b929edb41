// German: members, trust, and what hosts decide.
import type { Words } from "..";

export const members: Words["members"] = {
  title: "Teilnehmende",
  groups: {
    lobby: "Im Warteraum",
    hands: "Gehobene Hände",
    room: "Im Raum",
    door: "Vor der Tür",
    out: "Ausgeschlossen",
    away: "Eingelassen, aber abwesend",
  },
  unknownName: "Unbekannter Name",
  showFingerprint: "Deinen Fingerabdruck zeigen",
  letBackIn: "Wieder einlassen",
  hostKey:
    "Der Host-Schlüssel liegt in diesem Browser: Löschst du die Daten dieser Seite, verlierst du die Kontrolle über den Raum.",
  noPresenting: "Ein Host hat dir das Recht zu präsentieren entzogen: Mikrofon, Kamera, Bildschirm und Dateien.",
  decisionsUnstored:
    "Dieser Browser kann die Entscheidungen der Hosts nicht speichern. Sie gelten nur, solange jemand anderes sie behält.",
  trust: {
    verified: {
      label: "Verifiziert",
      brief: "Codes verglichen",
      meaning: "Ihr habt die Sicherheitscodes verglichen. Nur das Gerät dieser Person kann lesen, was du ihr sendest.",
    },
    sealed: {
      label: "Versiegelt",
      brief: "Identität nicht geprüft",
      meaning:
        "Nur das Gerät dieser Person kann lesen, was du ihr sendest. Vergleicht den Sicherheitscode, um sicher zu sein, wer sie ist.",
    },
    base: {
      label: "Basis",
      brief: "nur der Link schützt",
      meaning:
        "Dieser Client kann nicht versiegeln und hat keinen Schlüssel. Wer den Link hat und den Verkehr des Servers " +
        "sieht, jetzt oder später, kann euren Chat lesen oder sich als er ausgeben.",
    },
  },
  encryptedBut: "Verschlüsselt, aber ",
  notSealed: (count) => `${count} nicht versiegelt`,
  conflict: {
    label: "Nicht der verifizierte Schlüssel",
    meaning: "Du hast diesen Namen mit einem anderen Schlüssel verifiziert. Es kann jemand anderes sein.",
    noKey: (name) =>
      `Du hast „${name}“ verifiziert, aber diese Person hat keinen Schlüssel. Es kann jemand anderes sein.`,
    otherKey: (name) =>
      `Du hast „${name}“ verifiziert, aber diese Person hat einen anderen Schlüssel. Es kann jemand anderes sein.`,
  },
  trouble: {
    gone: "Nicht mehr hier.",
    unresponsive: "Antwortet nicht: Der Schlüsselaustausch ist nicht abgeschlossen.",
    broken: "Abgebrochen: Der Schlüsselnachweis war falsch, oder eine Grenze wurde überschritten.",
    keyless: "Abgewiesen: Ein Basis-Client hat keinen Schlüssel und kann nicht eingelassen werden.",
    unsealed: "Abgewiesen: Er kann nicht versiegeln, und du lehnst solche Clients ab.",
    stalled: "Stockt: Was du sendest, wird nicht bestätigt. Es wird weiter versucht.",
    accepting: "Warten, bis dein Schlüssel angenommen wird …",
    exchanging: "Schlüssel werden ausgetauscht …",
    lockedOut: "Abgewiesen: Die Tür ist abgeschlossen.",
    refusesUs: "Lehnt dich ab: Nur andere Schlüssel werden angenommen.",
  },
  access: {
    owner: "Host",
    coHost: "Co-Host",
    refused: "Abgewiesen",
    removed: "Entfernt",
    banned: "Gesperrt",
    noPresenting: "Darf nicht präsentieren",
    noChat: "Darf nicht chatten",
  },
  keylessAtDoor: (name) =>
    `${name} steht mit einem Basis-Client vor der Tür, der keinen Schlüssel hat und nicht eingelassen werden kann. ` +
    "Der Link muss mit Conclave geöffnet werden.",
  knocks: (name) => `${name} ist im Warteraum.`,
  knocksWithMore: (name, more) => `${name} ist im Warteraum, dazu ${more} mehr.`,
  door: "Tür",
  doors: {
    open_door: { label: "Offen", meaning: "Wer den Link hat, kommt hinein, auch Gesperrte mit einem neuen Schlüssel." },
    unlock: { label: "Warteraum", meaning: "Neue warten, bis ein Host sie einlässt." },
    lock: { label: "Zu", meaning: "Neue werden abgewiesen. Wer eingelassen wurde, kann wiederkommen." },
  },
  muteAll: "Alle stumm",
  actions: {
    admit: "Einlassen",
    refuse: "Abweisen",
    remove: "Entfernen",
    ban: "Sperren",
    mute: "Stummschalten",
    deny_present: "Präsentieren entziehen",
    allow_present: "Präsentieren erlauben",
    deny_chat: "Chat entziehen",
    allow_chat: "Chat erlauben",
    appoint: "Zum Co-Host machen",
    dismiss: "Als Co-Host absetzen",
  },
  actionOn: (action, name) => `${action}: ${name}`,
  objections: {
    offline: "Nichts wurde entschieden, weil keine Verbindung zum Server besteht.",
    not_allowed: "Das darfst du nicht entscheiden.",
    too_many: "Das überschreitet die Grenze für Co-Hosts oder Entscheidungen. Der Host kann einen Co-Host absetzen.",
  },
  keys: {
    ownTab: "Das ist dein eigener Schlüssel: ein anderer Tab dieses Browsers.",
    code: "Sicherheitscode",
    compare:
      "Vergleicht alle Emoji oder alle Ziffern, persönlich oder mit einer Stimme, die du kennst. Nicht in diesem Chat.",
    asEmoji: "Sicherheitscode als Emoji",
    asDigits: "Sicherheitscode als Ziffern",
    knownAs: (name) => `Du hast diesen Schlüssel unter dem Namen „${name}“ verifiziert.`,
    mark: "Als verifiziert markieren",
    unmark: "Verifizierung aufheben",
    unstored: "Dieser Browser kann die Markierung nicht speichern, sie gilt also nur, bis du gehst.",
    theirs: "Fingerabdruck der Person",
    ours: "Dein Fingerabdruck",
    copy: (label) => `${label} kopieren`,
    ownTitle: "Dein Schlüssel",
    stored: "Andere erkennen dieses Gerät an seinem Schlüssel, der in diesem Browser liegt und nicht exportierbar ist.",
    throwaway: "Du benutzt einen Wegwerfschlüssel. Er ist weg, wenn du diese Seite schließt oder neu lädst.",
    forRift: (command) => `Gib ihn an ${command}, dann spricht rift nur mit diesem Schlüssel.`,
  },
};
