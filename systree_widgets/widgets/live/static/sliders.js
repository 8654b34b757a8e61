// A panel of sliders, each with a box to type in. The numbers live in the model's `_numbers`.

const MOST_SHOWN = 120;
const SEARCH_FROM = 21;
const MOST_DIGITS = 13; // a longer number ends in an ellipsis

const tidy = (number, digits = 12) => Number(number.toPrecision(digits));

// Round numbers, twenty or so to each factor of ten.
const MANTISSAS = [1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9];

function roundNumbers(low, high) {
  const found = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    found.push(...MANTISSAS.map((mantissa) => tidy(mantissa * 10 ** power)));
  }
  return found;
}

function evenSteps(low, high, step) {
  const count = Math.floor((high - low) / step);
  const stride = Math.max(1, Math.ceil(count / 2000));
  return Array.from({ length: count / stride + 1 }, (_, i) => tidy(low + i * stride * step, 15));
}

const SCALES = {
  linear(low, high, step) {
    if (step) return evenSteps(low, high, step).map((number) => tidy(number));
    const round = 10 ** Math.floor(Math.log10((high - low) / 40));
    const first = Math.ceil(low / round);
    return evenSteps(first, high / round, 1).map((multiple) => tidy(multiple * round));
  },
  count: (low, high, step) => evenSteps(low, high, Math.ceil(step ?? 1)).map(Math.round),
  log: roundNumbers,
  "log count": (low, high) => [...evenSteps(0, 20, 1), ...roundNumbers(20, high).map(Math.round)],
  reliability: () => [
    ...evenSteps(0, 50, 2).map((percent) => percent / 100),
    ...evenSteps(50, 90, 1).map((percent) => percent / 100),
    ...roundNumbers(1e-4, 0.1).map((unreliability) => tidy(1 - unreliability)),
  ],
};

// The values that a slider stops at. Each is a round number, and an arrow key moves to the next.
function stopsOf({ scale, min, step }, max) {
  if (max <= min) return [max];
  const inside = SCALES[scale](min, max, step).filter((stop) => stop > min && stop < max);
  return [...new Set([min, ...inside, max])].sort((a, b) => a - b);
}

function nearest(stops, value) {
  const above = stops.findIndex((stop) => stop >= value);
  if (above <= 0) return above === 0 ? 0 : stops.length - 1;
  return value - stops[above - 1] < stops[above] - value ? above - 1 : above;
}

// Reads 0.95, 95%, 0,95, 1e4 and 12,000; NaN for anything else.
function parse(typed) {
  let text = typed.trim().replace("−", "-");
  const percent = text.endsWith("%");
  text = text.replace(/\s*%$/, "");
  if (/^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) text = text.replaceAll(",", "");
  text = text.replace(",", ".");
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) return NaN;
  return percent ? tidy(Number(text) / 100) : Number(text);
}

function reasonToRefuse(row, value, most) {
  if (!Number.isFinite(value)) return "Type a number.";
  if (row.scale.includes("count") && !Number.isInteger(value)) return "Type a whole number.";
  if (row.cap !== null && value > most) return `There are only ${most} trials; raise the trials first.`;
  if (value < row.least || value > most) {
    return most >= 1e15 && value < row.least
      ? `Type ${row.least} or more.`
      : `Type a number from ${row.least} to ${most}.`;
  }
  return "";
}

function element(tag, className, properties = {}) {
  return Object.assign(document.createElement(tag), { className }, properties);
}

function makeSlider(model, place, move, widen) {
  const row = model.get("_rows")[place];
  const label = element("span", "st-slider-label", { title: row.label });
  label.append(element("span", "st-long", { textContent: row.label }));
  label.append(element("span", "st-short", { textContent: row.short }));
  const track = element("input", "st-slider-track", { type: "range", min: 0, step: 1, ariaLabel: row.label });
  const box = element("input", "st-slider-box", { type: "text", inputMode: "decimal", ariaLabel: row.label });
  const note = element("span", "st-slider-note", { role: "alert" });
  const node = element("div", "st-slider-row");
  node.classList.toggle("st-second", row.short !== "");
  node.append(label, track, box, note);
  const current = () => model.get("_numbers")[place];
  const cap = () => (row.cap === null ? null : model.get("_numbers")[row.cap]);
  let stops, top, shown;
  const shownText = () => String(Number.isInteger(shown) ? shown : tidy(shown));

  function show(force = false) {
    track.disabled = box.disabled = model.get("disabled");
    if (!force && shown === current() && top === (cap() ?? row.max)) return;
    if (top !== (cap() ?? row.max)) stops = stopsOf(row, (top = cap() ?? row.max));
    shown = current();
    track.max = stops.length - 1;
    track.value = nearest(stops, shown);
    track.ariaValueText = box.value = shownText();
    note.textContent = "";
    widen(row, box.value);
  }

  function takeTyped() {
    if (box.value === shownText()) return;
    const value = parse(box.value);
    const refusal = reasonToRefuse(row, value, cap() ?? row.most);
    const typed = box.value;
    if (!refusal) move(place, value, true);
    show(true);
    if (refusal) note.textContent = `“${typed}” was not used. ${refusal}`;
  }

  track.addEventListener("input", () => move(place, stops[track.valueAsNumber], false));
  track.addEventListener("change", () => move(place, current(), true));
  box.addEventListener("change", takeTyped);
  box.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") takeTyped(); // the notebook may swallow the change event that Enter would bring
    if (key === "Escape") show(true);
  });
  show();
  // Room for every stop from the start, or the track would move under the pointer during a drag.
  for (const stop of row.cap === null ? stops : [model.get("_rows")[row.cap].max]) widen(row, String(stop));
  return { node, show };
}

function render({ model, el }) {
  const search = element("input", "st-sliders-search", { type: "search", placeholder: "Find a part" });
  search.ariaLabel = "Find a part";
  const grid = element("div", "st-sliders-grid");
  const rest = element("div", "st-sliders-rest");
  const panel = element("div", "st-sliders");
  const error = element("div", "st-sliders-error", { role: "alert" });
  panel.append(search, grid, rest, error);
  el.append(panel);
  let sliders = [];
  let beforeDrag = null;
  const widest = {};

  // Passes give way to fewer trials, and come back if the same drag raises the trials again.
  function move(place, value, finished) {
    const numbers = [...model.get("_numbers")];
    beforeDrag ??= [...numbers];
    numbers[place] = value;
    model.get("_rows").forEach((row, other) => {
      if (row.cap === place) numbers[other] = Math.min(beforeDrag[other], value);
    });
    if (finished) beforeDrag = null;
    model.set("_numbers", numbers);
    model.save_changes();
  }

  // The boxes of a column grow to show their longest number whole.
  function widen(row, text) {
    const column = row.short ? "--st-second-digits" : "--st-digits";
    if (text.length <= (widest[column] ?? 0)) return;
    widest[column] = text.length;
    grid.style.setProperty(column, Math.min(text.length, MOST_DIGITS));
  }

  function build() {
    const rows = model.get("_rows");
    search.hidden = rows.length < SEARCH_FROM;
    const wanted = search.hidden ? "" : search.value.trim().toLowerCase();
    const found = (place) => rows[place].label.toLowerCase().includes(wanted);
    const partner = (place) => (rows[place].short ? place - 1 : rows[place + 1]?.short ? place + 1 : place);
    const places = [...rows.keys()].filter((place) => found(place) || found(partner(place)));
    sliders = places.slice(0, MOST_SHOWN).map((place) => makeSlider(model, place, move, widen));
    grid.replaceChildren(...sliders.map((slider) => slider.node));
    const left = places.length - sliders.length;
    rest.textContent = left ? `${left} more; search by name to reach them.` : "";
    if (!places.length) rest.textContent = "No part has that name.";
  }

  const show = () => sliders.forEach((slider) => slider.show());
  search.addEventListener("input", build);
  model.on("change:_rows", build);
  model.on("change:_numbers", show);
  model.on("change:disabled", show);
  const showError = () => (error.textContent = model.get("_error"));
  model.on("change:_error", showError);
  build();
  showError();

  // A slider's keys are not the notebook's commands, except for saving.
  const keepKey = ({ target, key, ctrlKey, metaKey }) => {
    const saves = (ctrlKey || metaKey) && key === "s";
    if (panel.contains(target)) target.toggleAttribute("data-lm-suppress-shortcuts", !saves);
  };
  addEventListener("keydown", keepKey, true);
  return () => removeEventListener("keydown", keepKey, true);
}

export default { render };
