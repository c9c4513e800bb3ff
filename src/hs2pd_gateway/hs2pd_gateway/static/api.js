// Talks to the gateway. A token comes once in the address, as #token=..., and is then remembered.
"use strict";

const TOKEN_KEY = `hs2pd token ${location.pathname}`;
const linked = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
if (linked) {
  localStorage.setItem(TOKEN_KEY, linked);
  history.replaceState(null, "", location.pathname + location.search);
}

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

// Whether the same request may succeed later.
const isPassing = (error) => !(error instanceof Refusal) || error.status >= 500 || error.status === 401;

async function request(path, method = "GET", body = undefined) {
  const token = localStorage.getItem(TOKEN_KEY);
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const signal = AbortSignal.timeout(path.endsWith(".csv") ? 300000 : 5000);
  const response = await fetch(`api/v1/${path}`, { method, headers, signal, body: JSON.stringify(body) });
  if (response.status === 401) askForToken();
  if (!response.ok) throw new Refusal(response.status, (await response.json()).detail);
  return response;
}

const api = async (...parts) => (await request(...parts)).json();
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// Calls `work` for ever, each time after the last call has ended.
async function repeat(milliseconds, work, onError = () => {}) {
  for (;;) {
    await work().catch(onError);
    await pause(milliseconds);
  }
}

async function loadSite(onError) {
  for (;;) {
    try {
      return await api("site");
    } catch (error) {
      onError(error);
      await pause(1000);
    }
  }
}

function askForToken() {
  if (byId("sign-in")) return;
  const input = element("input", { type: "password", required: true, pattern: "[ -~]+" });
  const label = element("label", { className: "wide" }, "Access token", input);
  const form = element("form", { method: "dialog" }, label, element("button", { className: "wide" }, "Sign in"));
  const dialog = element("dialog", { id: "sign-in", onclose: () => dialog.remove() }, form);
  form.onsubmit = () => {
    localStorage.setItem(TOKEN_KEY, input.value.trim());
    location.reload();
  };
  document.body.append(dialog);
  dialog.showModal();
}

function toast(text) {
  byId("toast")?.remove();
  const shown = element("div", { id: "toast", role: "status" }, text);
  document.body.append(shown);
  setTimeout(() => shown.remove(), 5000);
}
