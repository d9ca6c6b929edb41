// Bounds what files can make this client hold. The wire's own limits are in packets.ts.

const MIB = 1024 * 1024;

/** Each offered file is a row on the page. */
export const MAX_FILES_PER_PEER = 256;
/** Transfers to one peer that run at once, each holding up to 10 MiB. More wait their turn. */
export const MAX_UPLOADS_PER_PEER = 16;
/** A zip has 65,535 bytes for a path, and a character takes up to three. */
export const MAX_PATH_CHARS = 21_000;
/** Every path of a list is held, and deep folders would make that far more than their names. */
export const MAX_LIST_PATH_CHARS = 128 * MIB;
/** Each name that was changed or left out is a line on the page. */
export const MAX_SHOWN_NAMES = 200;
/** Longer text can be downloaded, but is not shown. */
export const MAX_TEXT_BYTES = MIB;

/** How long a broken download waits for its sender: enough to restart a laptop or a router. */
export const RESUME_PATIENCE_MS = 10 * 60_000;
/** News of a withdrawal or a departure comes through the relay, and can overtake the last bytes of the base way. */
export const LAST_BYTES_GRACE_MS = 3000;

/** What a base sender lets wait in a channel: enough for a fast link, and far below where Chromium gives up, at 16 MiB. */
export const SEND_WINDOW_BYTES = MIB;
/** What may be on its way to the service worker. */
export const SAVE_WINDOW_BYTES = MIB;
/**
 * A browser cannot slow a base sender, so what the disk has not yet taken waits in memory.
 * Past this the download fails, instead of the tab.
 */
export const MAX_DOWNLOAD_BACKLOG_BYTES = 256 * MIB;
/** Without a service worker the whole file is held in memory. */
export const MAX_BLOB_BYTES = 1024 * MIB;
