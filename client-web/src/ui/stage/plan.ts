// Decides where each cell goes, and which of them get video. It does no I/O.
import { arrange, arrangePair, type Rect } from "../../media/layout";
import type { Size } from "../../room/tracks/budget";

/** Each costs us a decoder, and its sender an encoder. */
export const MOST_VIDEOS = 9;

export interface Candidate {
  readonly own: boolean;
  readonly pinned: boolean;
  /** It is a peer's video that the user is willing to watch. */
  readonly hasVideo: boolean;
  /** 0 for the latest speaker. Infinite for one who has not spoken. */
  readonly spokeAgo: number;
}

export interface Placed<C> {
  readonly candidate: C;
  /** Null if there is no room for it. */
  readonly rect: Rect | null;
  /** It gets video, and not stills. */
  readonly live: boolean;
  /** It lies on top of another. */
  readonly inset: boolean;
}

export interface Plan<C> {
  /** In the order of the candidates, so that nobody moves because someone spoke. */
  readonly placed: readonly Placed<C>[];
  /** Where to say how many have no room. */
  readonly overflow: Rect | null;
}

export function plan<C extends Candidate>(candidates: readonly C[], space: Size): Plan<C> {
  const importance = (candidate: C): number =>
    candidate.pinned ? -2 : candidate.own ? -1 : Math.min(candidate.spokeAgo, candidates.length);
  const ranked = candidates.toSorted((a, b) => importance(a) - importance(b));
  const featured = candidates.filter(({ pinned }) => pinned);
  const others = candidates.filter(({ pinned }) => !pinned);
  const isPair = featured.length === 0 && others.length === 2 && !others[0]?.own && others[1]?.own === true;
  const places = isPair ? { featured: [], others: arrangePair(space) } : arrange(space, featured.length, others.length);

  const overflow = places.others.length < others.length ? (places.others.at(-1) ?? null) : null;
  const shown = new Set(ranked.slice(0, featured.length + places.others.length - (overflow ? 1 : 0)));
  const rects = [...places.featured, ...places.others];
  const rectOf = new Map([...featured, ...others.filter((c) => shown.has(c))].map((c, at) => [c, rects[at]]));
  const videos = ranked.filter((candidate) => candidate.hasVideo && shown.has(candidate));
  const live = new Set(videos.filter(({ pinned }, at) => pinned || at < MOST_VIDEOS));
  const placed = candidates.map((candidate) => ({
    candidate,
    rect: rectOf.get(candidate) ?? null,
    live: live.has(candidate),
    inset: isPair && candidate.own,
  }));
  return { placed, overflow };
}
