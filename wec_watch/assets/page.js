// Asks for the run's state a few times a second, and shows it. Text is only ever set as text.

import { draw } from "./plot.js";
import { edits, showSettings } from "./settings.js";

const PAUSE = 200; // ms from one drawing to the next request, so a slow browser asks less often
const STALE = 2000; // ms without an answer
const element = (id) => document.getElementById(id);
const token = () => new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
let answeredAt = performance.now(), refusal = "", lastRequest = 0;

async function ask(path, options) {
  const headers = { Authorization: `Bearer ${token()}` };
  const response = await fetch(`api/${path}`, { headers, ...options });
  return { isDone: response.ok, content: await response.json() };
}

function showState(state, reason) {
  document.body.dataset.state = state;
  if (element("state").textContent !== state) element("state").textContent = state;
  element("reason").textContent = reason;
  document.title = `${state.toUpperCase()} · wec watch`;
  element("arm").disabled = !["disarmed", "fault"].includes(state);
  element("tare").disabled = state !== "disarmed";
}

function showRows(id, rows) {
  const table = element(id);
  table.parentElement.hidden = !rows.length;
  table.replaceChildren();
  for (const [cells, isWrong] of rows) {
    const row = table.insertRow();
    row.classList.toggle("wrong", isWrong);
    for (const cell of cells) row.insertCell().textContent = cell;
  }
}

function showModes(modes, mode) {
  const select = element("mode");
  if ([...select.options].map((option) => option.value).join() !== modes.join()) {
    select.replaceChildren(...modes.map((name) => new Option(name, name, false, name === mode)));
  }
  element("modes").hidden = modes.length < 2;
}

async function show(run) {
  showState(run.state, run.reason);
  element("title").textContent = run.title;
  element("buttons").hidden = !run.is_tank;
  element("controller").textContent = run.controller || "–";
  element("late").textContent = run.late ?? "–";
  showSettings(run.settings, run.kinds);
  for (const id of ["model", "sensors", "nodes"]) showRows(id, run[id]);
  showRows("events", run.events.map((event) => [[event], false]));
  if (!run.curves) return;
  element("power-name").textContent = `Power, last ${Number(run.window.toPrecision(3))} s`;
  element("power").textContent = run.mean_power;
  element("guard").textContent = run.state === "disarmed" ? "off" : run.guard;
  element("time").textContent = `${run.now.toFixed(1)} s`;
  showModes(run.modes, run.mode);
  if (window.Plotly && !document.hidden) await draw(element("plot"), run);
}

async function refresh() {
  try {
    const mode = encodeURIComponent(element("mode").value);
    const { isDone, content } = await ask(`state?mode=${mode}`, { signal: AbortSignal.timeout(5000) });
    refusal = isDone ? "" : `${content.message}.`;
    if (isDone) {
      answeredAt = performance.now();
      await show(content);
    }
  } catch (error) {
    if (!["TypeError", "TimeoutError", "AbortError"].includes(error.name)) throw error;
  } finally {
    setTimeout(refresh, PAUSE);
  }
}

// On a timer of its own, since a request that hangs tells nothing.
function checkAge() {
  const age = performance.now() - answeredAt;
  if (refusal || age > STALE) {
    const lost = `wec watch has not answered for ${Math.round(age / 1000)} s. The run may still be going.`;
    showState("stale", refusal || lost);
  }
}

async function act(name, title, given = {}) {
  const answer = element("answer"), request = ++lastRequest;
  const tell = (text, isWrong) => {
    if (request !== lastRequest && !isWrong) return;
    answer.textContent = `${title}: ${text}`;
    answer.classList.toggle("wrong", isWrong);
    answer.hidden = false;
  };
  tell("waiting for the answer ...", false);
  try {
    const { isDone, content } = await ask(name, { method: "POST", body: JSON.stringify(given) });
    tell(content.message, !isDone);
  } catch {
    tell("wec watch did not answer, so the request may not have been carried out.", true);
  }
}

for (const name of ["arm", "disarm", "tare"]) {
  element(name).addEventListener("click", () => act(name, element(name).textContent));
}
element("settings").addEventListener("submit", (event) => {
  event.preventDefault();
  act("set", "Settings", edits());
});
setInterval(checkAge, 250);
refresh();
