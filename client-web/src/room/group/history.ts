// The posts that we keep for those who come later. It does no I/O, and is given the server's time.
import { type GroupState, MAX_HISTORY_POSTS, PASS_SECONDS, type Post } from "../packets";
import { wellFormed } from "../text";
import { isAuthenticPost, type Place } from "./statements";

/** How far an author's idea of the server's clock may be from ours. */
const SKEW_MS = 60_000;

export type Terms = Pick<GroupState, "epoch" | "history_seconds" | "signers">;

export class History {
  #terms: Terms = { epoch: 0, history_seconds: 0, signers: [] };
  /** The oldest first. */
  #posts: Post[] = [];

  /** Gives whether the epoch has changed. */
  follow(terms: Terms): boolean {
    const isCleared = terms.epoch !== this.#terms.epoch;
    if (isCleared) this.#posts = [];
    this.#terms = terms;
    return isCleared;
  }

  /** The oldest first. */
  since(time: number, now: number): Post[] {
    this.#posts = this.#posts.filter((post) => this.#isYoung(post, now));
    return this.#posts.filter((post) => post.time >= time);
  }

  /** Gives whether the post is sound, young and new, and so is now kept. */
  async offer(place: Place, post: Post, now: number): Promise<boolean> {
    // The second time, because the epoch can change while signatures are checked.
    if (!this.#wants(post, now) || !(await isAuthenticPost(place, post)) || !this.#wants(post, now)) return false;
    this.#posts.splice(this.#posts.findLastIndex(({ time }) => time <= post.time) + 1, 0, post);
    if (this.#posts.length > MAX_HISTORY_POSTS) this.#posts.shift();
    return true;
  }

  /** All that can be told without a signature. */
  #wants(post: Post, now: number): boolean {
    const { time, epoch, badge } = post;
    return (
      epoch === this.#terms.epoch &&
      this.#terms.signers.includes(badge.signer) &&
      time >= badge.time - SKEW_MS &&
      time <= Math.min(badge.time + PASS_SECONDS * 1000, now + SKEW_MS) &&
      this.#isYoung(post, now) &&
      // Half a surrogate pair is signed as U+FFFD, and would make our whole history malformed to a native client.
      [post.text, post.name].every((text) => wellFormed(text) === text) &&
      time > (this.#posts.at(-MAX_HISTORY_POSTS)?.time ?? -1) &&
      !this.#posts.some((kept) => kept.time === time && kept.key === post.key)
    );
  }

  #isYoung({ time }: Post, now: number): boolean {
    const { history_seconds } = this.#terms;
    // A post from a clock that is ahead has no age yet, and a group without history must not keep even that.
    return Math.max(now - time, 0) < history_seconds * 1000;
  }
}
