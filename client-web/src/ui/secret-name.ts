// Names a secret in a list without giving it away.
import { roomTitle } from "../room/link";
import { isGuessable } from "../room/secret";
import { inertName } from "../room/text";

/** Of a strong secret only the first word shows, since this page may be on a shared screen. */
export function nameOf(secret: string): string {
  const [plain = ""] = secret.split("~host-");
  return inertName(roomTitle(secret) ?? (isGuessable(secret) ? plain : `${/^[^\s-]{0,8}/u.exec(plain)?.[0]}…`));
}
