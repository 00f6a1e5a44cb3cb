// Builds elements and formats numbers. Strings only ever become text nodes, so a user's text stays text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child != null && child !== false));
  return node;
}

export const hint = (text) => element("p", { className: "hint" }, text);

export function table(headings, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, headings && row("th", headings), ...rows.map((cells) => row("td", cells)));
}

/** Replaces the children only if they would differ, so that a click, focus or selection is not lost. */
export function fill(parent, ...children) {
  const same = children.length === parent.childNodes.length
    && children.every((child, index) => child.isEqualNode(parent.childNodes[index]));
  if (!same) parent.replaceChildren(...children);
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

export function dateAndTime(unix) {
  return new Date(unix * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
