// Keeps a small versioned record in web storage. One that is damaged or of another version is never written over.

const VERSION = 1;

type Fields = Record<string, unknown>;
/** By name, since merely looking at one throws where storage is blocked. */
type Area = "localStorage" | "sessionStorage";

/** Empty if there is none that can be read. */
export function readStored(key: string, area: Area = "localStorage"): Fields {
  try {
    return read(key, area);
  } catch {
    return {};
  }
}

/** Fields that are not named stay, since another tab or a later release may have written them. */
export function writeStored(key: string, changes: Fields, area: Area = "localStorage"): void {
  try {
    window[area].setItem(key, JSON.stringify({ ...read(key, area), ...changes }));
  } catch {
    // Storage is blocked or full, or the record is not ours to change. The change lasts until the page closes.
  }
}

function read(key: string, area: Area): Fields {
  const record: Fields | null = JSON.parse(window[area].getItem(key) ?? `{"version":${VERSION}}`);
  if (record?.version !== VERSION) throw new Error("The stored record is damaged, or of another version.");
  return record;
}
