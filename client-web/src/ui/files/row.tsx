// The parts that the rows of the file list share.
import { File, Files, Folder, type LucideIcon, Type, Waves } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { Shape } from "../../room/packets";
import type { Route } from "../../room/streams/multiplexer";
import type { Meter } from "../../room/transfer/meter";
import { formatSize } from "../format-size";
import { locale } from "../i18n";
import { transferWords } from "../i18n/transfers";

export const SHAPE_ICONS: Record<Shape, LucideIcon> = {
  file: File,
  text: Type,
  pipe: Waves,
  folder: Folder,
  files: Files,
};

interface RowProps {
  icon: LucideIcon;
  name: string;
  facts: ComponentChildren;
  actions: ComponentChildren;
  /** Goes below, at the row's full width. */
  children: ComponentChildren;
}

export function Row({ icon: Icon, name, facts, actions, children }: RowProps): VNode {
  return (
    <li>
      <div class="summary">
        <Icon class="kind" />
        <div>
          <bdi title={name}>{name}</bdi>
          <p class="hint">{facts}</p>
        </div>
        {actions}
      </div>
      {children}
    </li>
  );
}

export function Action({
  icon: Icon,
  label,
  onClick,
}: {
  icon: LucideIcon;
  label: string;
  onClick: () => void;
}): VNode {
  return (
    <button type="button" class="quiet" aria-label={label} title={label} onClick={onClick}>
      <Icon />
    </button>
  );
}

export function Failure({ text }: { text: ComponentChildren }): VNode {
  return (
    <p class="failure" role="alert">
      {text}
    </p>
  );
}

interface ProgressProps {
  label: string;
  meter: Meter;
  size: number | null;
  /** Why nothing moves, if that is known. It takes the place of the speed. */
  standstill: string | null;
  route: Route | null;
}

export function Progress({ label, meter, size, standstill, route }: ProgressProps): VNode {
  const [bytes, speed] = [meter.bytes.value, meter.speed.value];
  const amount = size === null ? formatSize(bytes) : transferWords().partOf(formatSize(bytes), formatSize(size));
  const pace = standstill === null &&
    speed !== null && [`${formatSize(speed)}/s`, size && timeLeft((size - bytes) / speed)];
  const facts = [amount, ...(pace || []), route && transferWords().routes[route]].filter(Boolean);
  return (
    <div class="progress">
      <progress aria-label={label} {...(size ? { max: size, value: bytes } : {})} />
      <p class="hint">{facts.join(" · ")}</p>
      <p class="standstill" aria-live="polite">
        {standstill}
      </p>
    </div>
  );
}

/** A count that opens into lines, of which there may be fewer. */
export function Lines({ summary, count, lines }: { summary: string; count: number; lines: readonly VNode[] }): VNode {
  return (
    <details>
      <summary>{summary}</summary>
      {lines.map((line, at) => (
        <p key={at}>{line}</p>
      ))}
      {count > lines.length && <p>…</p>}
    </details>
  );
}

function timeLeft(seconds: number): string {
  const [amount, unit] =
    seconds < 90 ? [seconds, "second"] : seconds < 5400 ? [seconds / 60, "minute"] : [seconds / 3600, "hour"];
  return transferWords().timeLeft(Math.max(1, Math.round(amount)).toLocaleString(locale(), { style: "unit", unit }));
}
