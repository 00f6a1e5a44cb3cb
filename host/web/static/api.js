// Calls the JSON API, and keeps the token.

const TOKEN_KEY = "wickwatch-token";
const PATIENCE_MS = 60_000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Rejects with an Error whose `status` is undefined if the host did not answer. */
export async function call(path, { method = "GET", body, patienceMs = PATIENCE_MS } = {}) {
  const token = localStorage.getItem(TOKEN_KEY);
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  let response, answer;
  try {
    const signal = AbortSignal.timeout(patienceMs);
    response = await fetch(`api/v1/${path}`, { method, headers, signal, body: JSON.stringify(body) });
    answer = await response.json();
  } catch {
    throw new Error("the host did not answer.");
  }
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

/** Keeps the token, less anything that could not stand in a header. */
export function keepToken(token) {
  localStorage.setItem(TOKEN_KEY, token.replace(/[^!-~]/g, ""));
}

/** Gets the cookie with which links to reports and downloads work. Tells whether the token is right. */
export const signIn = () => call("session", { method: "POST" }).then(() => true, () => false);
