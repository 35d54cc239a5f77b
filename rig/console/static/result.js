// A run's result: the verdict, the figures behind it, and the files to take away.

import { $, chip, dotted, make, signed } from "./dom.js";
import { get } from "./link.js";
import { resume, resumeButton } from "./past.js";

const EXPORTS = [
  ["results.xlsx", "Workbook"], ["readings.csv", "Readings CSV"], ["results.csv", "Results CSV"],
  ["result.json", "JSON"], ["journal.jsonl", "Journal"],
];

let latest = 0;

/** `name` is as it stands in an address. */
export async function showResult(name) {
  const turn = ++latest;
  $("result").replaceChildren(make("p", { className: "empty" }, "Reading the journal…"));
  const parts = await get(`runs/${name}`).then((result) => sections(result, `/runs/${name}`), unreadable);
  if (turn !== latest) return;
  $("result").replaceChildren(make("div", {}, parts));
  $("result").querySelector("h1").focus();
}

const back = () => make("a", { className: "button", href: "#" }, "Back to the start");

const card = (title, ...content) => make("section", { className: "card" }, make("h2", {}, title), ...content);

const sentences = (title, texts) =>
  texts.length > 0 && card(title, make("ul", { className: "sentences" }, texts.map((text) => make("li", {}, text))));

function verdict(tone, word, subject, reason, ...notes) {
  return make("section", { className: `card verdict whole ${tone}` },
    subject && make("p", { className: "subject" }, subject),
    make("h1", { tabIndex: -1 }, signed(tone, word)),
    make("p", { className: "reason" }, reason),
    notes.map((note) => note && make("p", { className: "muted" }, note)),
  );
}

function unreadable(refusal) {
  return [verdict("fail", "Cannot be read", "", refusal.message), make("nav", { className: "buttons actions whole" }, back())];
}

function sections(result, folder) {
  const { run } = result;
  const exports = EXPORTS.filter(([file]) => result.has_readings || file !== "readings.csv");
  return [
    verdict(result.tone, result.word, dotted(result.title, run.serial), result.reason,
      run.status === "unfinished" && run.hindrance, result.simulated),
    make("nav", { className: "buttons actions whole" },
      !run.hindrance && resumeButton(run, "primary"),
      make("a", { className: `button ${run.hindrance && "primary"}`, href: `${folder}/report.html`, target: "_blank" }, "Open the report"),
      back(),
    ),
    make("div", { className: "column" },
      result.tables.map(table), sentences("Warnings", result.warnings), sentences("Against the model", result.model),
    ),
    make("div", { className: "column" },
      run.status !== "unfinished" && moreCycles(run, result.more),
      card("Exports", make("div", { className: "buttons exports" },
        exports.map(([file, label]) => make("a", { className: "button", href: `${folder}/${file}`, download: "" }, label)),
      )),
      card("This run", make("dl", {},
        Object.entries({ ...result.facts, Folder: run.name }).flatMap(([label, text]) => [make("dt", {}, label), make("dd", {}, text)]),
      )),
    ),
  ];
}

function moreCycles(run, { cycles, hindrance }) {
  if (hindrance) return card("More cycles", make("small", {}, hindrance));
  const count = make("input", { type: "number", min: 1, required: true, value: cycles ?? "", ariaLabel: "Cycles to add" });
  const button = make("button", {}, "Add cycles");
  function onsubmit(event) {
    event.preventDefault();
    resume(run, button, count.valueAsNumber);
  }
  return card("More cycles",
    make("form", { className: "buttons more", onsubmit }, count, button),
    make("small", {}, `${cycles ? `At this scatter, ${cycles} more would decide. ` : ""}The report will say that they were added after a look, and at what risk.`),
  );
}

function table({ title, columns, note }) {
  const classes = (column) => `${column.numeric ? "number" : ""} ${column.strong ? "strong" : ""}`;
  const cell = (column, row) => {
    const tone = column.tones[row] ?? "none";
    return make("td", { className: classes(column) }, tone === "none" ? column.cells[row] : chip(tone));
  };
  return card(title,
    make("div", { className: "scroll" }, make("table", {},
      make("thead", {}, make("tr", {}, columns.map((column) => make("th", { className: column.numeric ? "number" : "" }, column.header)))),
      make("tbody", {}, columns[0].cells.map((_, row) => make("tr", {}, columns.map((column) => cell(column, row))))),
    )),
    note && make("small", {}, note),
  );
}
