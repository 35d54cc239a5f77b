// Finding out which instrument is on which port.

import { $, chip, make, setText } from "./dom.js";
import { post, state } from "./link.js";

let offered = "";

export function showFinder() {
  const { ports } = state.bench;
  const { shares = {}, outcomes = [], problem = "" } = state.search ?? {};
  if (offered !== JSON.stringify(ports)) { // or a check would undo the ticks
    offered = JSON.stringify(ports);
    $("ports").replaceChildren(...ports.map(({ port, label, ticked }) =>
      make("label", { className: "tick" }, make("input", { type: "checkbox", value: port, checked: ticked }), label)));
  }
  $("finder").hidden = !ports.length;
  $("search").disabled = Boolean(state.search?.shares);
  setText($("search-problem"), problem);
  $("sighted").replaceChildren(
    ...Object.entries(shares).map(([port, value]) => row(make("progress", { value, ariaLabel: `Searching ${port}` }), port)),
    ...outcomes.map(({ port, found, text }) => row(found ? chip("ok", "Found") : chip("plain", "None"), port, text)),
  );
}

const row = (status, port, text) => make("li", {}, status, make("div", {}, make("strong", {}, port), " ", text));

$("search").addEventListener("click", () => {
  const ports = [...$("ports").querySelectorAll(":checked")].map((box) => box.value);
  post("find", { ports }).catch((refusal) => setText($("search-problem"), refusal.message));
});
