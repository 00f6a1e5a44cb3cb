// Builds elements and formats numbers. Strings only ever become text nodes, so a user's text stays text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child != null && child !== false));
  return node;
}

export const hint = (text) => element("p", { className: "hint" }, text);

export const pill = (text, tone = "") => element("span", { className: `pill ${tone}` }, text);

export function table(headings, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, headings && row("th", headings), ...rows.map((cells) => row("td", cells)));
}

/** Replaces only the children that would differ, so that a click, focus or selection is not lost. */
export function fill(parent, ...children) {
  const old = [...parent.childNodes];
  children.forEach((child, index) => {
    if (!old[index]) parent.append(child);
    else if (!child.isEqualNode(old[index])) old[index].replaceWith(child);
  });
  for (const spare of old.slice(children.length)) spare.remove();
}

export function quantity(value, decimals, unit) {
  if (typeof value !== "number") return "–";
  const digits = Math.abs(value).toFixed(decimals);
  return `${value < 0 && Number(digits) ? "−" : ""}${digits}${unit}`;
}

// With no `decimals`, an angle keeps the one or two that it was planned with.
export function degrees(value, decimals = [0, 1].find((n) => Math.abs(value - value?.toFixed(n)) < 0.005) ?? 2) {
  return (Number(value?.toFixed(decimals)) > 0 ? "+" : "") + quantity(value, decimals, "°");
}

export function duration(seconds) {
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  const hours = Math.round(minutes / 60);
  if (hours < 48) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** As h:mm:ss. */
export function clock(seconds) {
  const whole = Math.round(seconds);
  const pad = (value) => String(Math.floor(value)).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${pad((whole / 60) % 60)}:${pad(whole % 60)}`;
}

export function dateAndTime(unix) {
  return new Date(unix * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const words = (name) => sentence(name.replaceAll("_", " "));
