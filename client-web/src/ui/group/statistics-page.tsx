// /stats: an administrator's sign-in, and then the figures, which renew themselves. The password stays in memory.
import { useSignal } from "@preact/signals";
import { LogOut } from "lucide-preact";
import type { VNode } from "preact";
import { fetchStatistics, type Login } from "../../room/group/site";
import type { Statistics } from "../../room/packets";
import { locale, t } from "../i18n";
import { g, whenWorded } from "../i18n/groups";
import { startWords } from "../i18n/start";
import { Notice } from "../notice";
import { Page } from "../page";
import { usePolling } from "./polling";
import { Figures, GroupCards } from "./statistics";
import "../styles/statistics.css";

/** Each request may cost the server a password's hash. */
const RENEW_MS = 5000;

type Answer = Awaited<ReturnType<typeof fetchStatistics>>;
type Trouble = Exclude<Answer, Statistics>;

interface Session {
  ask(): Promise<Answer>;
  readonly first: Statistics;
}

export default whenWorded(function StatisticsPage(): VNode {
  const session = useSignal<Session | null>(null);
  const trouble = useSignal<Trouble | null>(null);

  async function signIn(login: Login, group: string | null): Promise<void> {
    const ask = (): Promise<Answer> => fetchStatistics(document.baseURI, login, group);
    trouble.value = null;
    const first = await ask();
    if (typeof first === "string") trouble.value = first;
    else session.value = { ask, first };
  }

  function signOut(why: Trouble | null): void {
    session.value = null;
    trouble.value = why;
  }

  if (!session.value) return <SignIn trouble={trouble.value} onSubmit={signIn} />;
  return <Overview session={session.value} onSignOut={signOut} />;
});

interface SignInProps {
  trouble: Trouble | null;
  onSubmit: (login: Login, group: string | null) => void;
}

function SignIn({ trouble, onSubmit }: SignInProps): VNode {
  const words = g.statistics;
  const troubles: Record<Trouble, string> = {
    wrong_password: words.refused,
    too_many_attempts: g.refusals.too_many_attempts.text,
    unreachable: startWords().unreachable,
  };

  function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    const read = (name: string): string => fields.get(name)?.toString() ?? "";
    const group = read("group").trim().normalize("NFC");
    onSubmit({ username: read("username").trim(), password: read("password") }, group || null);
  }

  return (
    <Page>
      <form class="card prose administrator" method="post" onSubmit={submit}>
        <h1>{words.title}</h1>
        <p>{words.forAdministrators}</p>
        <div>
          <label for="name">{t.pages.join.name}</label>
          <input id="name" name="username" autocomplete="username" autocapitalize="none" spellcheck={false} required />
        </div>
        <div>
          <label for="password">{g.signIn.password}</label>
          <input id="password" name="password" type="password" autocomplete="current-password" required />
        </div>
        <div>
          <label for="group">{words.group}</label>
          <input
            id="group"
            name="group"
            autocomplete="off"
            autocapitalize="none"
            placeholder={g.signIn.optional}
            aria-describedby="group-hint"
          />
          <p id="group-hint" class="hint">
            {words.groupHint}
          </p>
        </div>
        {trouble && <Notice>{troubles[trouble]}</Notice>}
        <button type="submit" class="primary large">
          {words.signIn}
        </button>
      </form>
    </Page>
  );
}

function Overview({ session, onSignOut }: { session: Session; onSignOut: (why: Trouble | null) => void }): VNode {
  const words = g.statistics;
  const latest = useSignal({ statistics: session.first, time: new Date() });
  const isStale = useSignal(false);

  async function renew(): Promise<void> {
    const statistics = await session.ask();
    // Or this page would go on guessing with a password that has been changed.
    if (statistics === "wrong_password") return onSignOut(statistics);
    isStale.value = typeof statistics === "string";
    if (typeof statistics !== "string") latest.value = { statistics, time: new Date() };
  }
  usePolling(renew, RENEW_MS, true);

  const { statistics, time } = latest.value;
  const signOut = (
    <button type="button" class="small" onClick={() => onSignOut(null)}>
      <LogOut /> {words.signOut}
    </button>
  );
  return (
    <Page action={signOut}>
      <div class="statistics">
        <div class="title">
          <h1 tabIndex={-1} ref={focus}>
            {words.title}
          </h1>
          <p class="hint">{words.updated(time.toLocaleTimeString(locale()))}</p>
        </div>
        {isStale.value && <Notice>{words.stale}</Notice>}
        <Figures node={statistics.node} />
        <GroupCards groups={statistics.groups} />
      </div>
    </Page>
  );
}

function focus(heading: HTMLElement | null): void {
  heading?.focus({ preventScroll: true });
}
