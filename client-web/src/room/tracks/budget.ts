// Shares a sender's upload among the videos that its peers watch. It does no I/O.

/** What a 720p camera needs to look good in VP8. Smaller pictures need more for each pixel, hence the exponent. */
const REFERENCE = { pixels: 1280 * 720, bitrate: 1_500_000 };
const EXPONENT = 0.75;
/** All viewers of one video together get this many times what a single one at full size would. */
const MOST_PER_TRACK = 2;
/** Below this an encoder stops altogether. */
const LEAST_BITRATE = 30_000;
/** Each change of size costs a key frame, so there are few sizes. */
const SCALES = [1, 1.5, 2, 3, 4, 6, 8];
/** How far a picture may be stretched, and how far short of its need it may be fed, before that shows. */
const STRETCH = 1.15;
const SHORTFALL = 0.6;
const THUMBNAIL = { width: 240, framerate: 15 };
/** Nothing shows until a whole key frame has been encoded, sent and decoded, so a video starts no wider than this. */
const OPENING_WIDTH = 640;

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** One peer's request for one video. */
export interface Demand {
  /** The same for every viewer of that video. */
  readonly track: string;
  readonly source: Size;
  /** Writing must stay legible, so it loses frames and never size. */
  readonly detail: boolean;
  /** The box that the viewer shows it in. Null if it did not say, and so takes the full size. */
  readonly box: Size | null;
  /** It has only just begun to flow to this viewer. */
  readonly opening: boolean;
}

export interface Share {
  readonly scale: number;
  /** In bits per second. Zero pauses the video. */
  readonly bitrate: number;
  /** Null for the source's own. */
  readonly framerate: number | null;
}

/** Gives a share for each demand, in the same order. `budget` is in bits per second. */
export function allot(demands: readonly Demand[], budget: number): Share[] {
  const asked = demands.map((demand) => (isPaused(demand) ? 0 : need(demand.source, scaleToCover(demand))));
  const perTrack = new Map<string, number>();
  for (const [at, { track }] of demands.entries()) perTrack.set(track, (perTrack.get(track) ?? 0) + (asked[at] ?? 0));
  const capped = demands.map(({ track, source }, at) => {
    return (asked[at] ?? 0) * Math.min(1, (MOST_PER_TRACK * need(source, 1)) / (perTrack.get(track) || 1));
  });
  const squeeze = Math.min(1, budget / (capped.reduce((sum, bitrate) => sum + bitrate, 0) || 1));
  return demands.map((demand, at) => shareOf(demand, (capped[at] ?? 0) * squeeze));
}

function shareOf(demand: Demand, granted: number): Share {
  if (isPaused(demand)) return { scale: 1, bitrate: 0, framerate: null };
  const { source, detail, box, opening } = demand;
  const bitrate = Math.max(LEAST_BITRATE, Math.round(granted));
  const affordable = SCALES.find((scale) => need(source, scale) * SHORTFALL <= bitrate) ?? Math.max(...SCALES);
  const quick = (opening && SCALES.find((scale) => source.width / scale <= OPENING_WIDTH)) || 1;
  const scale = Math.max(scaleToCover(demand), detail || !box ? 1 : Math.max(affordable, quick));
  const isThumbnail = box !== null && source.width / scale <= THUMBNAIL.width;
  return { scale, bitrate, framerate: isThumbnail ? THUMBNAIL.framerate : null };
}

function isPaused({ box }: Demand): boolean {
  return box !== null && box.width * box.height === 0;
}

function scaleToCover({ source, box }: Demand): number {
  if (!box) return 1;
  const room = STRETCH * Math.min(source.width / box.width, source.height / box.height);
  return SCALES.findLast((scale) => scale <= room) ?? 1;
}

function need({ width, height }: Size, scale: number): number {
  return REFERENCE.bitrate * ((width * height) / scale ** 2 / REFERENCE.pixels) ** EXPONENT;
}
