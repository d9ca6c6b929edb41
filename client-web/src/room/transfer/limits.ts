// Bounds what files can make this client hold. The wire's own limits are in packets.ts.

const MIB = 1024 * 1024;

/** Each offered file is a row on the page. */
export const MAX_FILES_PER_PEER = 256;
/** What a sender lets wait in a channel: enough for a fast link, and far below where Chromium gives up, at 16 MiB. */
export const SEND_WINDOW_BYTES = MIB;
/** What may be on its way to the service worker. */
export const SAVE_WINDOW_BYTES = MIB;
/**
 * A browser cannot slow a data channel's sender, so what the disk has not yet taken waits in memory.
 * Past this the download fails, instead of the tab.
 */
export const MAX_DOWNLOAD_BACKLOG_BYTES = 256 * MIB;
/** Without a service worker the whole file is held in memory. */
export const MAX_BLOB_BYTES = 1024 * MIB;
