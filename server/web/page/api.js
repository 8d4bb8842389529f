// Asks the server for its documents, with the token that this tab has signed in with.

const TIMEOUT_MS = 15_000;

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => sessionStorage.setItem("token", value),
  forget: () => sessionStorage.removeItem("token"),
};

// `status` is that of HTTP, or 0 if no answer came.
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
    this.denied = status === 401 || status === 403;
  }
}

export async function ask(document, query) {
  let response;
  let text;
  try {
    response = await fetch(`api/${document}?${new URLSearchParams(query)}`, {
      headers: token.get() ? { Authorization: `Bearer ${encodeURI(token.get())}` } : {},
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch {
    throw new Refusal(0, "the server cannot be reached");
  }
  if (!response.ok) throw new Refusal(response.status, text.trim());
  return JSON.parse(text);
}
