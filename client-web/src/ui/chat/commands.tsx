// The chat's slash commands, in one table from which their handling, `/help` and the suggestions all come.
import type { VNode } from "preact";
import type { Decision, KeyAction } from "../../room/authority/decision";
import { hasTurn } from "../../room/ice";
import type { Member } from "../../room/member";
import { checkTurn } from "../../room/turn-check";
import { actionsOn } from "../host-controls";
import { t, type Words } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { pickFiles } from "../pick-files";
import { presentingBarred } from "../wording";

type CommandName = keyof Words["chat"]["commands"];

export interface Command {
  /** With any, it does not run bare. */
  readonly takes?: readonly (keyof Words["chat"]["arguments"])[];
  /** Whether its description stays in sight while the rest is typed. */
  readonly cautions?: boolean;
  /** For one that a room lacks: what it does, and then its arguments. */
  words?(): [string, ...string[]];
  /** Why this member cannot use it. It is then not listed either. */
  barred?(meeting: Meeting): string | false;
  /** Gives a text only to say why it did nothing. What was typed then stays in the box. */
  run(meeting: Meeting, text: string): unknown;
}

export type Commands = Readonly<Record<string, Command>>;
type Named = [name: string, command: Command];

/** Sent as it is typed, so that any client can show it. */
export const ACTION_PREFIX = "/me ";

export const COMMANDS: Record<CommandName, Command> = {
  help: {
    run(meeting) {
      meeting.answer.value = <CommandList commands={commandsFor(meeting)} />;
    },
  },
  me: { takes: ["text"], run: (meeting, text) => say(meeting, ACTION_PREFIX + text, meeting.recipient.peek()) },
  msg: {
    takes: ["name", "text"],
    run: (meeting, text) =>
      withNamed(meeting.room.members.peek(), text, (member, rest) =>
        rest === "" ? meeting.writeTo(member) : say(meeting, rest, member),
      ),
  },
  raise: { run: ({ room }) => room.raiseHand(true) },
  unraise: { run: ({ room }) => room.raiseHand(false) },
  sendfile: {
    run: ({ room }) =>
      presentingBarred(room.access.peek()) ?? pickFiles({ multiple: true }, (file) => room.provideFile(file)),
  },
  "relay-test": { run: (meeting) => void testRelay(meeting) },
  leave: { run: (meeting) => meeting.leave() },
  admit: onMember("admit"),
  refuse: onMember("refuse"),
  remove: onMember("remove"),
  ban: onMember("ban"),
  mute: onMember("mute"),
  "mute-all": onRoom({ action: "mute_all" }),
  "deny-present": onMember("deny_present"),
  "allow-present": onMember("allow_present"),
  "deny-chat": onMember("deny_chat"),
  "allow-chat": onMember("allow_chat"),
  appoint: onMember("appoint"),
  dismiss: onMember("dismiss"),
  lock: onRoom({ action: "lock" }),
  unlock: onRoom({ action: "unlock" }),
  "open-door": onRoom({ action: "open_door" }),
};

/** Runs a command, or sends what is none. Gives the reason if it did neither. A mistyped command is never sent. */
export function submit(meeting: Meeting, line: string): string | null {
  const [, name, text = ""] = /^\/(?!\/)(\S*)\s*(.*)$/s.exec(line) ?? [];
  if (name === undefined) return say(meeting, line.replace(/^\//, ""), meeting.recipient.peek());
  const found = allCommands(meeting).find(([known]) => known === name.toLowerCase());
  if (!found) return t.chat.unknownCommand(name);
  const [, command] = found;
  const refusal =
    command.barred?.(meeting) ||
    (command.takes && text === "" ? t.chat.usage(describe(found)[0]) : command.run(meeting, text));
  return typeof refusal === "string" ? refusal : null;
}

/** The commands that a draft may be the start of. */
export function suggestions(meeting: Meeting, draft: string): Named[] {
  return commandsFor(meeting).filter(
    ([name, { cautions }]) => (draft && `/${name}`.startsWith(draft)) || (cautions && draft.startsWith(`/${name} `)),
  );
}

export function CommandList({ commands }: { commands: readonly Named[] }): VNode {
  return (
    <dl class="commands">
      {commands.map(describe).map(([usage, effect]) => (
        <div key={usage}>
          <dt>{usage}</dt>
          <dd>{effect}</dd>
        </div>
      ))}
    </dl>
  );
}

export function hostsOnly({ room }: Meeting): string | false {
  return !room.access.value.host && t.chat.hostsOnly;
}

function allCommands({ group }: Meeting): Named[] {
  return Object.entries(group?.commands ?? COMMANDS);
}

function commandsFor(meeting: Meeting): Named[] {
  return allCommands(meeting).filter(([, { barred }]) => !barred?.(meeting));
}

function describe([name, { takes = [], words }]: Named): [usage: string, effect: string] {
  const [effect, ...rest] = words?.() ?? [
    t.chat.commands[name as CommandName],
    ...takes.map((argument) => t.chat.arguments[argument]),
  ];
  return [[`/${name}`, ...rest].join(" "), effect];
}

function say({ room }: Meeting, text: string, to: Member | null): string | null {
  const obstacle = room.say(text, to);
  return obstacle && t.chat.obstacles[obstacle](to?.name.peek() ?? "");
}

/**
 * Names may have spaces, so the text is matched against each. If several fit, none is chosen: a member who called
 * itself "Studio the" could otherwise catch what was meant for Studio.
 */
export function withNamed(
  members: readonly Member[],
  text: string,
  act: (member: Member, rest: string) => unknown,
): unknown {
  const fitting = members.filter(({ name }) => `${text} `.toLowerCase().startsWith(`${name.peek().toLowerCase()} `));
  const exact = fitting.filter(({ name }) => name.peek().length === text.length);
  const [member, ...others] = exact.length > 0 ? exact : fitting;
  if (!member) return t.chat.nobodyNamed;
  return others.length > 0 ? t.chat.severalNamed : act(member, text.slice(member.name.peek().length).trim());
}

function onMember(action: KeyAction): Command {
  return {
    takes: ["name"],
    barred: hostsOnly,
    run: ({ room, decide }, text) =>
      withNamed(room.members.peek(), text, ({ view }, rest) => {
        const { fingerprint: subject, access } = view.peek();
        if (rest !== "") return t.chat.nobodyNamed;
        if (!subject || !actionsOn(room, subject, access).includes(action)) return t.members.objections.not_allowed;
        void decide({ action, subject });
      }),
  };
}

function onRoom(decision: Decision): Command {
  return { barred: hostsOnly, run: ({ decide }) => void decide(decision) };
}

async function testRelay({ room, answer }: Meeting): Promise<void> {
  const words = t.chat.relayTest;
  answer.value = words.running;
  const isJoined = (): boolean => room.status.peek() === "joined";
  // The server names its TURN server only to those who are in the room.
  if (!isJoined() && !hasTurn(room.iceServers)) {
    answer.value = words.serverDown;
    return;
  }
  const turn = await checkTurn(room.iceServers);
  const server = isJoined() ? words.serverUp : words.serverDown;
  answer.value = `${server} ${turn.kind === "works" ? words.works(turn.roundTripMs) : words[turn.kind]}`;
}
