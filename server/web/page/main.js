// Asks the server once a second, and hands the answers to the list and to the chosen graph's view.
import { readAddress, replaceAddress } from "./address.js";
import { Refusal, ask, token } from "./api.js";
import { byId, setText } from "./dom.js";
import { GraphList } from "./list.js";
import { View } from "./view.js";

const PAUSE_MS = 1000;
const LATE_MS = 3000; // With no answer for so long, the figures count as stale.

const list = new GraphList(refresh);
let view = null;
let tenant = null;
let round = 0; // An answer to an earlier round is dropped.
let timer;
let answeredAt = null;

class Overtaken extends Error {}

function choose(name) {
  if (name === (view?.name ?? "")) return;
  view?.close();
  view = name ? new View(name) : null;
}

// Nothing of one tenant may stay for the next, who could be at the same tab.
function forgetTenant() {
  if (tenant !== null) replaceAddress("");
  tenant = answeredAt = null;
  byId("tenant").textContent = "";
  choose("");
  list.clear();
}

function warn(message) {
  const since = message && answeredAt ? ` The figures are from ${answeredAt.toLocaleTimeString()}.` : "";
  setText(byId("problem"), message && `${message[0].toUpperCase()}${message.slice(1)}.${since}`);
  byId("content").classList.toggle("stale", Boolean(message));
}

function conclude(refusal) {
  const denied = Boolean(refusal?.denied);
  if (denied) forgetTenant();
  if (!refusal) answeredAt = new Date();
  warn(!refusal || (refusal.status === 401 && !token.get()) ? "" : refusal.message);
  byId("sign-in").hidden = !denied;
  byId("sign-out").hidden = denied || !token.get();
  if (denied) byId("content").hidden = true;
}

async function update(askNow) {
  const listing = await askNow("graphs", list.query);
  if (tenant !== null && tenant !== listing.tenant) forgetTenant();
  tenant = listing.tenant;
  setText(byId("tenant"), `tenant ${tenant}`);
  byId("content").hidden = false;
  // The first choice goes into the address, so that it stays when the list changes.
  if (!readAddress().graph) replaceAddress(listing.graphs[0]?.name);
  choose(readAddress().graph);
  try {
    await view?.updateFigures(askNow);
  } finally {
    if (askNow.current()) list.show(listing, view?.figures);
  }
  await view?.updateDrawing(askNow);
}

async function refresh() {
  clearTimeout(timer);
  round += 1;
  const own = round;
  const current = () => own === round;
  const askNow = Object.assign((...words) => ask(...words).finally(() => {
    if (!current()) throw new Overtaken();
  }), { current });
  timer = setTimeout(() => warn("the server is slow to answer"), LATE_MS);
  let refusal = null;
  try {
    await update(askNow);
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof Overtaken)) reportError(error);
    refusal = error;
  }
  if (!current()) return;
  clearTimeout(timer);
  conclude(refusal);
  if (!refusal?.denied && !document.hidden) timer = setTimeout(refresh, PAUSE_MS);
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  token.set(byId("token").value.trim());
  byId("token").value = "";
  refresh();
};
byId("sign-out").onclick = () => {
  token.forget();
  forgetTenant();
  refresh();
};
addEventListener("hashchange", () => {
  if (tenant !== null) choose(readAddress().graph); // At once, even if the server is away.
  refresh();
});
document.addEventListener("visibilitychange", refresh);
refresh();
