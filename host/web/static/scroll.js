// Keeps the scroll position of each step in the browser's history. The browser cannot, since a view arrives after its page.

let wantedY = null;

const storageKey = () => `wickwatch-scroll-${history.state}`;
const remember = () => wantedY == null && sessionStorage.setItem(storageKey(), scrollY);

/** Call it when the address has changed. A step that is new begins at the top only if it is in a `newView`. */
export function arrive(newView) {
  if (history.state == null) {
    history.replaceState(Math.random(), "");
    wantedY = null;
    if (newView) scrollTo(0, 0);
    remember();
  } else {
    wantedY = Number(sessionStorage.getItem(storageKey()));
  }
}

/** Goes to the remembered position again and again as the view grows, until it is `whole` or the user takes over. */
export function restoreScroll(whole) {
  if (wantedY != null) scrollTo(0, wantedY);
  if (whole) wantedY = null;
}

history.scrollRestoration = "manual";
addEventListener("scroll", remember);
for (const kind of ["wheel", "pointerdown", "keydown"]) addEventListener(kind, () => void (wantedY = null), { passive: true });
