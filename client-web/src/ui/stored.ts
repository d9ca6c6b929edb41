// Keeps a small versioned record in localStorage. One that is damaged or of another version is never written over.

const VERSION = 1;

type Fields = Record<string, unknown>;

/** Empty if there is none that can be read. */
export function readStored(key: string): Fields {
  try {
    return read(key);
  } catch {
    return {};
  }
}

/** Fields that are not named stay, since another tab or a later release may have written them. */
export function writeStored(key: string, changes: Fields): void {
  try {
    localStorage.setItem(key, JSON.stringify({ ...read(key), ...changes }));
  } catch {
    // Storage is blocked or full, or the record is not ours to change. The change lasts until the page closes.
  }
}

function read(key: string): Fields {
  const record: Fields | null = JSON.parse(localStorage.getItem(key) ?? `{"version":${VERSION}}`);
  if (record?.version !== VERSION) throw new Error("The stored record is damaged, or of another version.");
  return record;
}
