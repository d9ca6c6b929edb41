// A front end's handle on one stay in a group. It is made first, and given to `Room.join`.
import { computed, type ReadonlySignal, signal } from "@preact/signals-core";
import type { Member } from "../member";
import type { Attestation, GroupState, Rights, TrackKind } from "../packets";
import type { Room, RoomOptions } from "../room";
import type { Roster } from "../roster";
import { relayUrl } from "../site";
import type { Visit } from "../visit";
import { Attachment, type Parts } from "./attachment";
import { allowsKind } from "./codecs";
import { Entrance, type Refused, type SignIn } from "./entrance";
import type { GroupHooks } from "./hooks";
import type { GroupAddress } from "./link";
import { type Notice, type NoticeObstacle, Notices } from "./notices";
import { Orders } from "./orders";

export interface GroupOptions extends GroupAddress {
  /** Used if there is no pass, or when the server no longer takes it. */
  readonly credentials?: SignIn | null;
  /** The latest of an earlier page, whose visit then goes on. */
  readonly pass?: string | null;
}

const NO_RIGHTS: Rights = {
  op: false,
  present: false,
  message: false,
  caption: false,
  token: false,
  record: false,
  admin: false,
};

export class Group implements GroupAddress {
  readonly site: string;
  readonly name: string;
  /** For `Room.join`. */
  readonly relayUrl: URL;
  /** Why we are not in. It lasts until we are, or until `retry`. */
  readonly refusal: ReadonlySignal<Refused | null>;
  /** Null until we have entered, and after a refusal. It stays while the server is away. */
  readonly own: ReadonlySignal<Attestation | null>;
  readonly rights: ReadonlySignal<Rights> = computed(() => this.own.value?.rights ?? NO_RIGHTS);
  /** Null until we have entered. Its `codecs` are only those that we know. */
  readonly state: ReadonlySignal<GroupState | null>;
  /** The latest, to be kept across a reload. Null when there is none worth keeping. It is a secret. */
  readonly pass: ReadonlySignal<string | null>;
  /** Those that operators have sent us, the latest last. */
  readonly warnings: ReadonlySignal<readonly Notice[]>;
  /** The latest, ours too. An empty one makes it null. */
  readonly caption: ReadonlySignal<Notice | null>;
  readonly orders: Orders = new Orders((request) => this.#attachment?.request(request) ?? false);
  readonly #parts: Parts;
  #attachment: Attachment | null = null;

  constructor({ site, name, credentials = null, pass = null }: GroupOptions) {
    this.site = site;
    this.name = name;
    this.relayUrl = relayUrl(site);
    this.relayUrl.search = `group=${encodeURIComponent(name)}`;
    const [entrance, notices] = [new Entrance(credentials, pass, () => this.#attachment?.connect()), new Notices()];
    this.#parts = { name, entrance, notices, orders: this.orders, own: signal(null), state: signal(null) };
    this.refusal = entrance.refusal;
    this.pass = entrance.pass;
    this.own = this.#parts.own;
    this.state = this.#parts.state;
    this.warnings = notices.warnings;
    this.caption = notices.caption;
  }

  /** After a refusal, tries again at once: with new credentials, or else as before. */
  retry(credentials?: SignIn): void {
    this.#parts.entrance.retry(credentials);
  }

  /** Whether the group has a codec for such a track. Any other is withdrawn as soon as it is provided. */
  allows(kind: TrackKind): boolean {
    return allowsKind(this.state.value?.codecs ?? [], kind);
  }

  /** As an operator, warns one member or all, unless it gives the reason why not. */
  warn(text: string, to: Member | null = null): NoticeObstacle | null {
    return this.#attachment ? this.#parts.notices.warn(this.#attachment, text, to) : "offline";
  }

  /** The same for a caption, which everyone gets. */
  showCaption(text: string): NoticeObstacle | null {
    return this.#attachment ? this.#parts.notices.showCaption(this.#attachment, text) : "offline";
  }

  dismissWarning(warning: Notice): void {
    this.#parts.notices.warnings.value = this.warnings.peek().filter((other) => other !== warning);
  }

  /** Only the room calls this. */
  attach(room: Room, options: RoomOptions, roster: Roster, visit: () => Visit): GroupHooks {
    if (this.#attachment) throw new Error("A Group serves one Room. Make another for each stay.");
    this.#attachment = new Attachment(this.#parts, room, options, roster, visit);
    return this.#attachment;
  }
}
