// The past runs, by unit.

import { $, capital, chip, dotted, make, notify, setText } from "./dom.js";
import { get, post } from "./link.js";
import { automatic, offerNoise } from "./start.js";

const AT_FIRST = 6;
const MORE = 50;

let runs = [];
let most = AT_FIRST; // units, and half as many runs of each

export async function loadPast() {
  try {
    ({ runs } = await get("runs"));
    offerNoise(runs.filter((run) => run.gives_noise));
    show();
  } catch (refusal) {
    $("past").replaceChildren(make("li", { className: "empty" }, refusal.message));
  }
}

/** With `add`, a finished run gains so many cycles. */
export function resume(run, button, add = null) {
  button.disabled = true;
  post("resume", { run: run.name, add, automatic: automatic() }).catch((refusal) => {
    button.disabled = false;
    notify(refusal.message);
  });
}

export const resumeButton = (run, className = "") =>
  make("button", { type: "button", className, onclick: ({ target }) => resume(run, target) }, "Resume");

function show() {
  const words = $("find").value.toLowerCase().split(/\s+/);
  const found = runs.filter((run) => {
    const text = [run.name, run.status, run.started, run.procedure, run.serial, run.operator].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  const units = byUnit(found).slice(0, most).map((each) => [heading(each), ...each.slice(0, most / 2).map(row)]);
  const hidden = found.length - (units.flat().length - units.length);
  const none = make("li", { className: "empty" }, runs.length ? "No run matches." : "There are none yet.");
  $("past").replaceChildren(...(found.length ? units.flat() : [none]));
  $("find").hidden = runs.length <= AT_FIRST;
  $("more").hidden = !hidden;
  setText($("more"), `Show more (${hidden} older)`);
}

/** The unit with the newest run first. Case and spaces do not tell two serial numbers apart. */
function byUnit(found) {
  const units = new Map();
  for (const run of found) {
    const key = run.serial.toLowerCase().replace(/\s/g, "");
    if (!units.has(key)) units.set(key, []);
    units.get(key).push(run);
  }
  return [...units.values()];
}

const heading = (each) => make("li", { className: "unit" },
  make("h3", {}, each[0].serial.trim() || "No serial number"), each.length > 1 && make("small", {}, `${each.length} runs`));

function row(run) {
  const cycles = run.cycles !== null && `${run.cycles} cycle${run.cycles === 1 ? "" : "s"}`;
  return make("li", {},
    chip(run.status),
    make("a", { href: `#run/${encodeURIComponent(run.name.toWellFormed?.() ?? run.name)}` },
      make("strong", {}, capital(run.procedure) || run.name),
      make("small", {}, dotted(run.started.slice(0, 16), cycles, run.operator, run.simulated && "simulated")),
      run.status === "unfinished" && run.hindrance && make("small", {}, run.hindrance),
    ),
    !run.hindrance && resumeButton(run),
  );
}

$("find").addEventListener("input", show);
$("more").addEventListener("click", () => {
  most += MORE;
  show();
});
