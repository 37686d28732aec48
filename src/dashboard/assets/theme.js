// Light or dark: the system's, until the user chooses.

import { landmark } from "./dom.js";

const SETTING = "overfly.theme";
const system = matchMedia("(prefers-color-scheme: dark)");

/** Sends `change` to whatever paints its own colours. */
export const theme = new EventTarget();

/**
 * What this browser keeps under a name. It may refuse to keep anything.
 * @param {string} name
 * @param {string} [value] To keep from now on.
 */
export function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(name, value);
    return localStorage.getItem(name);
  } catch {
    return value ?? null;
  }
}

export function startTheme() {
  const button = landmark("#theme");
  let chosen = remembered(SETTING);
  const isDark = () => (chosen ? chosen === "dark" : system.matches);
  const apply = () => {
    document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
    button.textContent = isDark() ? "Light" : "Dark";
    button.title = `Change to the ${isDark() ? "light" : "dark"} theme`;
    theme.dispatchEvent(new Event("change"));
  };
  button.onclick = () => {
    chosen = remembered(SETTING, isDark() ? "light" : "dark");
    apply();
  };
  system.onchange = apply;
  apply();
}
