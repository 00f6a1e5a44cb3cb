// What the address bar holds: the view, as in #/runs/ID, and after a "?" how that view is set.

export function address() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { path: path || "/", settings: new URLSearchParams(query.join("?")) };
}

/** Each value is text, a number, a list, or null to remove it. Back undoes the change, unless it is `slight`. */
export function amend(changes, { slight = false } = {}) {
  const { path, settings } = address();
  for (const [name, value] of Object.entries(changes)) {
    settings.delete(name);
    for (const each of [value ?? []].flat()) settings.append(name, each);
  }
  const hash = `#${path}${String(settings) && "?"}${settings}`;
  if (slight) location.replace(hash);
  else location.hash = hash;
}

export function numberSetting(name) {
  const value = parseFloat(address().settings.get(name));
  return Number.isFinite(value) ? value : null;
}
