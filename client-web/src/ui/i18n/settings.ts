// The words of the settings. As with the start page's, the English ones load with their views.
import { areaWords } from ".";
import { settings as en } from "./en/settings";

export type SettingWords = typeof en;

export const settingWords: () => SettingWords = areaWords("settings", en);
