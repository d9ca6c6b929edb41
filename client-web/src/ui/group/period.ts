// Reads how long an invitation is to last, as typed after a command.

const DAY = 86_400;
const UNITS: Readonly<Record<string, number>> = {
  s: 1,
  min: 60,
  h: 3600,
  d: DAY,
  w: 7 * DAY,
  mon: 30 * DAY,
  yr: 365 * DAY,
};
/** What an order can carry. */
const MOST_SECONDS = 2 ** 32 - 1;

/** In seconds. Null unless it is a whole number and a unit, as in `30min`. */
export function parsePeriod(text: string): number | null {
  const [, count, unit = ""] = /^(\d+)([a-z]+)$/.exec(text.toLowerCase()) ?? [];
  const seconds = Number(count) * (UNITS[unit] ?? 0);
  return seconds > 0 && seconds <= MOST_SECONDS ? seconds : null;
}

/**
 * Takes a period off the end of a command's text. Null if the last word only looks like one, such as `2x`, so that a
 * slip does not become part of a name.
 */
export function splitPeriod(text: string): { rest: string; seconds: number | null } | null {
  const found = /(?:^|\s)(\d[\d.,]*[a-z]+)$/i.exec(text);
  if (!found) return { rest: text, seconds: null };
  const seconds = parsePeriod(found[1] ?? "");
  return seconds === null ? null : { rest: text.slice(0, found.index).trim(), seconds };
}
