// Calls the JSON API, and keeps the token.

const TOKEN_KEY = "wickwatch-token";
const PATIENCE_MS = 60_000;
const SIGN_IN_PATIENCE_MS = 5000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Rejects with an Error whose `status` is undefined if the host did not answer. */
export async function call(path, { method = "GET", body, patienceMs = PATIENCE_MS, token = localStorage.getItem(TOKEN_KEY) } = {}) {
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

/** Gets the cookie with which links to reports and downloads work. */
export const signIn = (token) => call("session", { method: "POST", token, patienceMs: SIGN_IN_PATIENCE_MS });

/** Takes the token, or a link that holds it, and keeps it only if the host accepts it. Gives what went wrong, or "". */
export async function offerToken(text) {
  const token = (text.match(/token=([^&\s]+)/)?.[1] ?? text).replace(/[^!-~]|["'<>]/g, "");
  try {
    await signIn(token);
  } catch (error) {
    return error.status ? "The host did not accept that token." : "The host did not answer. Try again.";
  }
  localStorage.setItem(TOKEN_KEY, token);
  return "";
}
