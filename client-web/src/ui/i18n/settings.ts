// The words of the settings. As with the start page's, the English ones load with their views.
import { shown } from ".";
import { settings as en } from "./en/settings";

export type SettingWords = typeof en;

/** Call it while rendering, and the component follows a change of language. */
export function settingWords(): SettingWords {
  return (shown.value.words as { settings?: SettingWords }).settings ?? en;
}
