// Tells Firefox from the rest. No feature test can, since what differs is how it fails.

/**
 * Firefox reads a chosen file as it is now, with no sign that it has changed. And it marks a service worker's download
 * as complete when the worker is stopped, or when the download is paused and resumed.
 */
export function isFirefox(): boolean {
  return /\bGecko\/\d/.test(globalThis.navigator?.userAgent ?? "");
}
