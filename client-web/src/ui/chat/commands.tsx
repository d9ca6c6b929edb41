// The chat's slash commands, in one table from which their handling, `/help` and the suggestions all come.
import type { VNode } from "preact";
import type { Decision, KeyAction } from "../../room/authority/decision";
import type { Member } from "../../room/member";
import { checkTurn } from "../../room/turn-check";
import { actionsOn } from "../host-controls";
import { t, type Words } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { pickFiles } from "../pick-files";
import { presentingBarred } from "../wording";

export type CommandName = keyof Words["chat"]["commands"];

interface Command {
  readonly takes?: readonly (keyof Words["chat"]["arguments"])[];
  readonly forHosts?: true;
  /** Gives a text only to say why it did nothing. What was typed then stays in the box. */
  run(meeting: Meeting, text: string): unknown;
}

/** Sent as it is typed, so that any client can show it. */
export const ACTION_PREFIX = "/me ";

const COMMANDS: Record<CommandName, Command> = {
  help: {
    run(meeting) {
      meeting.answer.value = <CommandList names={commandsFor(meeting)} />;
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
  const known = name.toLowerCase() as CommandName;
  if (!Object.hasOwn(COMMANDS, known)) return t.chat.unknownCommand(name);
  const command = COMMANDS[known];
  if (command.forHosts && !meeting.room.access.peek().host) return t.chat.hostsOnly;
  if (command.takes && text === "") return t.chat.usage(usageOf(known));
  const refusal = command.run(meeting, text);
  return typeof refusal === "string" ? refusal : null;
}

export function commandsFor({ room }: Meeting): CommandName[] {
  const names = Object.keys(COMMANDS) as CommandName[];
  return names.filter((name) => !COMMANDS[name].forHosts || room.access.value.host);
}

export function CommandList({ names }: { names: readonly CommandName[] }): VNode {
  return (
    <dl class="commands">
      {names.map((name) => (
        <div key={name}>
          <dt>{usageOf(name)}</dt>
          <dd>{t.chat.commands[name]}</dd>
        </div>
      ))}
    </dl>
  );
}

function usageOf(name: CommandName): string {
  return [`/${name}`, ...(COMMANDS[name].takes ?? []).map((argument) => t.chat.arguments[argument])].join(" ");
}

function say({ room }: Meeting, text: string, to: Member | null): string | null {
  const obstacle = room.say(text, to);
  return obstacle && t.chat.obstacles[obstacle](to?.name.peek() ?? "");
}

/**
 * Names may have spaces, so the text is matched against each. If several fit, none is chosen: a member who called
 * itself "Studio the" could otherwise catch what was meant for Studio.
 */
function withNamed(members: readonly Member[], text: string, act: (member: Member, rest: string) => unknown): unknown {
  const fitting = members.filter(({ name }) => `${text} `.toLowerCase().startsWith(`${name.peek().toLowerCase()} `));
  const exact = fitting.filter(({ name }) => name.peek().length === text.length);
  const [member, ...others] = exact.length > 0 ? exact : fitting;
  if (!member) return t.chat.nobodyNamed;
  return others.length > 0 ? t.chat.severalNamed : act(member, text.slice(member.name.peek().length).trim());
}

function onMember(action: KeyAction): Command {
  return {
    takes: ["name"],
    forHosts: true,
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
  return { forHosts: true, run: ({ decide }) => void decide(decision) };
}

async function testRelay({ room, answer }: Meeting): Promise<void> {
  const words = t.chat.relayTest;
  answer.value = words.running;
  const turn = await checkTurn(room.iceServers);
  const server = room.status.peek() === "joined" ? words.serverUp : words.serverDown;
  answer.value = `${server} ${turn.kind === "works" ? words.works(turn.roundTripMs) : words[turn.kind]}`;
}
