// Something that we offer, and how its transfers are going.
import { type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Bytes } from "../bytes";
import type { Member } from "../member";
import type { Entry, Resource, Shape } from "../packets";
import type { Route } from "../streams/multiplexer";
import type { Stream } from "../streams/stream";
import { wellFormed } from "../text";
import type { Meter } from "./meter";

/** Only a pipe has a stream. */
export type Content = Blob | ReadableStream<Bytes>;

export interface Part {
  readonly entry: Entry;
  /** Null for a folder. */
  readonly content: Content | null;
}

export interface Source {
  readonly shape: Shape;
  readonly label: string;
  /** In the order of the list, and within its limits. */
  readonly parts: readonly Part[];
  /** Paths that were chosen but cannot be sent. */
  readonly skipped?: readonly string[];
}

export interface Upload {
  readonly member: Member;
  readonly meter: Meter;
  /** Null for the base way. */
  readonly route: ReadonlySignal<Route | null> | null;
}

/** `delivered` is what the receiver confirmed or, where it cannot confirm, what was sent in full. */
export type UploadOutcome = "delivered" | "stopped" | "unreadable" | { readonly refusal: string };

export class LocalFile {
  readonly description: Resource;
  readonly source: Source;
  readonly uploads: Signal<readonly Upload[]> = signal([]);
  readonly delivered: Signal<number> = signal(0);
  /** It was changed or removed after it was chosen. */
  readonly unreadable: Signal<boolean> = signal(false);
  /** Who could not save it in the latest transfer, and why. */
  readonly refusal: Signal<{ readonly member: Member; readonly reason: string } | null> = signal(null);
  /** Those that carry it or wait to, also to members that have left the relay. */
  readonly streams: Set<Stream> = new Set();

  constructor(source: Source) {
    const { shape, label, parts } = source;
    const size = shape === "pipe" ? null : parts.reduce((sum, { entry }) => sum + (entry.size ?? 0), 0);
    this.source = source;
    this.description = { id: crypto.randomUUID(), kind: "file", label: wellFormed(label), size, shape };
  }

  /** Shows the upload for as long as it runs, and then its outcome. */
  async track(upload: Upload, running: Promise<UploadOutcome>): Promise<void> {
    this.refusal.value = null;
    this.uploads.value = [...this.uploads.peek(), upload];
    const outcome = await running;
    upload.meter.stop();
    this.uploads.value = this.uploads.peek().filter((other) => other !== upload);
    if (outcome === "delivered") this.delivered.value++;
    else if (outcome === "unreadable") this.unreadable.value = true;
    else if (outcome !== "stopped") this.refusal.value = { member: upload.member, reason: outcome.refusal };
  }
}

/** Whether it can also travel the base way. */
export function isOneFile(shape: Shape): boolean {
  return shape === "file" || shape === "text" || shape === "pipe";
}

export function filePart(file: File, parent?: number): Part {
  const seconds = Math.floor(file.lastModified / 1000);
  const modified: [number, number] = [seconds, Math.floor(file.lastModified - seconds * 1000) * 1e6];
  return { entry: { name: wellFormed(file.name), parent, size: file.size, modified }, content: file };
}

export function fileSource(file: File): Source {
  return { shape: "file", label: file.name, parts: [filePart(file)] };
}

export function textSource(text: string): Source {
  return { ...fileSource(new File([text], "message.txt")), shape: "text" };
}

/** The first member who asks for it gets it. */
export function pipeSource(name: string, content: ReadableStream<Bytes>): Source {
  return { shape: "pipe", label: name, parts: [{ entry: { name: wellFormed(name) }, content }] };
}
