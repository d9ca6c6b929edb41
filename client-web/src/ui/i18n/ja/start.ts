// Japanese: the start page.
import type { StartWords } from "../start";

export const start: StartWords = {
  pitch: "サーバーさえ入れない会議室。",
  promise: "通話も画面共有もファイル送信も、エンドツーエンドで暗号化。アカウントもインストールも不要です。",
  newRoom: "新しいルーム",
  newRoomHint: "リンクにはランダムな6つの単語が入ります。リンクを知っている人は誰でも入れます。",
  newHosted: "ホスト付きの新しいルーム",
  newHostedHint: "ゲストはあなたが許可するまで待ちます。ホストの鍵はこのブラウザに保存されます。",
  or: "または",
  typed: "ルーム名またはリンク",
  open: "開く",
  otherSite: (host) => `これは ${host} のリンクです。ここで開くと、このサーバー上の別のルームに入ります。`,
  guessable: "この名前は推測されやすく、当てた人は誰でも入れます。新しいルームのほうが安全です。",
  unreachable: "サーバーに接続できません。接続を確認して、もう一度お試しください。",
  noHostKey: "このブラウザではホストの鍵を保存・読み込みできません。サイトのデータ保存を許可してください。",
  keyTitle: "リンクが鍵です",
  key: "# より後ろの秘密はブラウザから出ません。サーバーに見えるのは、そのハッシュと暗号文だけです。",
  peersTitle: "ピアツーピア",
  peers: "映像・音声・ファイルは参加者の間を流れます。サーバーには何も保存されません。",
  terminalTitle: "ターミナルからも",
  terminal: (rift) => `${rift} を使えば、シェルやスクリプトから同じルームでファイルを送受信できます。`,
  known: "あなたのルーム",
  present: (count) => (count === 0 ? "誰もいません" : `現在${count}人`),
  forget: (room) => `${room}を一覧から削除`,
};
