// Writes a number of bytes as people read it.
import { locale } from "./i18n";

export function formatSize(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  let amount = bytes;
  let unit = 0;
  for (; amount >= 999.5 && unit < units.length - 1; unit++) amount /= 1000;
  const digits = unit > 0 && amount < 99.95 ? 1 : 0;
  return `${amount.toLocaleString(locale(), { minimumFractionDigits: digits, maximumFractionDigits: digits })} ${units[unit]}`;
}
