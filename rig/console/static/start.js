// The start screen: the instruments, and the order for a new run.

import { $, capital, chip, dotted, kept, make, setText } from "./dom.js";
import { post, state } from "./link.js";

const form = $("order");
const fields = form.elements;
let offered = "";

export const automatic = () => state.bench.simulated && fields.automatic.checked;

const proving = () => state.bench.procedures.find((one) => one.proves && !one.lacking.length);

export function showBench() {
  const { instruments, procedures, problem, simulated } = state.bench;
  $("instruments").replaceChildren(...instruments.map(instrumentRow));
  setText($("bench-problem"), problem);
  setText($("scope"), state.bench.scope);
  setText($("proof"), state.bench.proof);
  $("proving").hidden = !proving();
  setText($("check"), state.checking ? "Checking…" : "Check again");
  $("who").hidden = !simulated;
  if (offered !== JSON.stringify(procedures)) { // or a check would empty the form
    offered = JSON.stringify(procedures);
    showProcedures(procedures);
  }
}

/** A note is about one run. The unit and the operator often stay. */
export function clearOrder() {
  fields.note.value = "";
  setText($("order-problem"), "");
}

/** The choice stays while its run is still there. */
export function offerNoise(runs) {
  const before = fields.noise.value;
  fields.noise.replaceChildren(
    make("option", { value: "" }, "None: stated accuracy"),
    ...runs.map((run) => make("option", { value: run.name, selected: run.name === before }, run.started.slice(0, 16))),
  );
}

function instrumentRow({ name, kind, driver, port, found }) {
  const status = !port ? chip("plain", "By hand")
    : state.checking ? chip("plain", "Checking")
    : !found ? chip("plain", "Not tried")
    : found.problem ? chip("fault")
    : found.warnings.length ? chip("warning", "Look")
    : chip("ok", "Ready");
  return make("li", {}, status, make("div", {},
    make("strong", {}, name), " ", make("span", { className: "muted" }, port ? `${kind}, ${driver} on ${port}` : kind),
    found?.reading && make("div", {}, found.reading),
    make("small", {}, dotted(found?.identity, found?.calibration_due && `calibration due ${found.calibration_due}`)),
    found?.problem && make("span", { className: "finding fault" }, found.problem),
    (found?.warnings ?? []).map((text) => make("span", { className: "finding warning" }, text)),
  ));
}

function showProcedures(procedures) {
  const fit = procedures.filter((one) => !one.lacking.length);
  const unfit = procedures.filter((one) => one.lacking.length);
  const usual = fit.find((one) => one.key === kept.get(`procedure on ${state.bench.name}`)) ?? fit[0];
  $("procedures").replaceChildren(...fit.map((one) => make("label", {},
    make("input", { type: "radio", name: "procedure", value: one.key, checked: one === usual }),
    make("span", {}, make("strong", {}, capital(one.name)), one.own && make("small", {}, " your own")),
  )));
  $("unfit").hidden = !unfit.length;
  $("unfit").open = !fit.length;
  setText($("unfit").firstChild, `${unfit.length} that this bench cannot run`);
  $("unfit").lastChild.replaceChildren(...unfit.flatMap((one) => [
    make("dt", {}, capital(one.name)), make("dd", {}, `Needs ${one.lacking.join("; ")}.`),
  ]));
  showParameters();
}

const chosen = () => state.bench.procedures.find((one) => one.key === new FormData(form).get("procedure"));

function showParameters() {
  const procedure = chosen();
  $("parameters").replaceChildren(...(procedure?.fields ?? []).map(parameterField));
  setText($("summary"), procedure?.summary ?? "");
  $("sequential").hidden = !procedure?.sequential;
  showJudging();
  $("begin").disabled = !procedure;
  setText($("begin"), procedure ? `Start ${procedure.name}` : "Start");
  setText($("order-problem"), "");
}

const untilDecided = () => Boolean(chosen()?.sequential) && fields.until_decided.checked;

/** A field that is disabled is not sent. */
function showJudging() {
  fields.rule.disabled = untilDecided(); // which has a rule of its own
  fields.noise.disabled = Boolean(chosen()?.of_rig);
  fields.tails.disabled = Boolean(chosen()?.fields.some(({ name }) => name === "tails")); // the procedure's own
}

function parameterField({ name, label, help, value, choices, whole }) {
  const input = choices.length
    ? make("select", {}, (value ? choices : ["", ...choices]).map((choice) => make("option", { value: choice }, choice)))
    : make("input", { inputMode: whole ? "numeric" : "text", spellcheck: false });
  input.value = value;
  input.dataset.parameter = name;
  return make("label", {}, label, input, help && make("small", {}, help));
}

async function begin(event) {
  event.preventDefault();
  const procedure = chosen();
  const inputs = [...form.querySelectorAll("[data-parameter]")];
  inputs.forEach((input) => input.removeAttribute("aria-invalid"));
  setText($("order-problem"), "");
  kept.set(`procedure on ${state.bench.name}`, procedure.key);
  kept.set("operator", fields.operator.value);
  $("begin").disabled = true;
  try {
    await post("start", {
      procedure: procedure.key,
      options: Object.fromEntries(inputs.map((input) => [input.dataset.parameter, input.value])),
      serial: fields.serial.value,
      operator: fields.operator.value,
      note: fields.note.value,
      ...Object.fromEntries([...$("judging").querySelectorAll(":enabled[name]")].map(({ name, value }) => [name, value])),
      until_decided: untilDecided(),
      automatic: automatic(),
    });
  } catch (refusal) {
    setText($("order-problem"), refusal.message);
    const culprit = inputs.find((input) => input.dataset.parameter === refusal.field);
    culprit?.setAttribute("aria-invalid", "true");
    culprit?.focus();
  }
  $("begin").disabled = false;
}

fields.operator.value = kept.get("operator") ?? "";
// A barcode reader ends the serial number with Enter, and that must not start the run.
fields.serial.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  fields.operator.focus();
});
form.addEventListener("submit", begin);
$("procedures").addEventListener("change", showParameters);
fields.until_decided.addEventListener("change", showJudging);
offerNoise([]);
$("prove").addEventListener("click", () => {
  [...$("procedures").querySelectorAll("input")].find((input) => input.value === proving().key).checked = true;
  showParameters();
  $("begin").focus();
});
$("check").addEventListener("click", () => post("check").catch((refusal) => setText($("bench-problem"), refusal.message)));
