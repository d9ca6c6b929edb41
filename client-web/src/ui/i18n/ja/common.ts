// Japanese: what many parts of the page say.
import type { Words } from "..";

export const common: Words["common"] = {
  close: "閉じる",
  dismiss: "非表示",
  copy: "コピー",
  leave: "退出",
  settings: "設定",
  encrypted: "エンドツーエンド暗号化",
  you: (name) => `${name}（あなた）`,
  notLoaded: "ページのこの部分を読み込めませんでした。接続を確認して、もう一度お試しください。",
};
