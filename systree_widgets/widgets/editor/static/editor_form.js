// The panel for the selected node. It sends what was typed as text; Python reads and checks it.

const FORM = `
  <label class="st-field st-wide"><span>Name</span><input name="name" autocomplete="off" spellcheck="false"></label>
  <div class="st-field"><span>Structure</span><div class="st-inline">
    <select name="kind" aria-label="Structure">
      <option value="component">one component</option>
      <option value="series">series: all must work</option>
      <option value="parallel">parallel: one is enough</option>
      <option value="k of n">k of n must work</option>
      <option value="links">network: connect the blocks</option>
      <option value="network">network: list its paths</option>
      <option value="copies">copies of one design</option>
      <option value="custom">your own function</option>
    </select>
    <div class="st-inline" data-group="structure" data-for="k of n,copies">
      <input name="k" aria-label="Number that must work" inputmode="numeric"> of
      <input name="n" aria-label="Number of copies" inputmode="numeric" data-for="copies">
      <span class="st-count" data-for="k of n"></span> must work
    </div>
  </div></div>
  <div class="st-field st-paths" data-for="network"><span>Works if every part on some path works</span><div></div></div>
  <div class="st-field st-links" hidden></div>
  <div class="st-field"><span class="st-whose"></span><div class="st-inline">
    <select name="record" aria-label="Kind of test">
      <option value="trials">pass or fail</option><option value="time">time to failure</option>
      <option value="lifetimes">each unit’s lifetime</option><option value="stated">none: a stated value</option>
    </select>
    <div class="st-inline" data-group="trials" data-for="trials">
      <input name="passed" aria-label="Passed" inputmode="numeric"> passed of
      <input name="trials" aria-label="Trials" inputmode="numeric">
    </div>
    <div class="st-inline" data-group="time" data-for="time">
      <input name="failures" aria-label="Failures" inputmode="numeric"> failed in time
      <input name="time" aria-label="Time on test" inputmode="decimal">
    </div>
    <label class="st-field st-lifetimes" data-for="lifetimes">
      <input name="lifetimes" aria-label="Lifetimes" autocomplete="off" spellcheck="false">
      <span>Put + after a unit that has not failed.</span></label>
    <div class="st-inline" data-for="stated" title="From a data sheet. It is taken as exact.">
      <select name="quantity" aria-label="What is stated">
        <option value="reliability">reliability</option><option value="mean_life">mean life (MTBF)</option>
        <option value="fit">failure rate in FIT</option>
      </select><input name="stated" aria-label="Stated value" inputmode="decimal" autocomplete="off">
    </div>
  </div></div>
  <label class="st-field st-counted"><span>Next to its parts’ tests, these are</span>
    <select name="tests_are" aria-label="Its tests are">
      <option value="">not yet said</option>
      <option value="separate">separate tests</option>
      <option value="total">a total, or the same tests again</option>
    </select></label>
  <div class="st-inline st-life">
    <label class="st-field" title="Of every time in this system">
      <span>Unit of time</span><input name="time_unit" placeholder="not given" spellcheck="false"></label>
    <label class="st-field" title="Only if known from other evidence. Above 1 means wear-out; empty means a constant failure rate.">
      <span>Weibull shape</span><input name="shape" placeholder="if known" inputmode="decimal" autocomplete="off"></label>
  </div>
  <label class="st-field st-ended" title="A test that ran for a fixed time supports a lower limit than one stopped at a failure">
    <span>The test ended</span><select name="stopped" aria-label="The test ended">
      <option value="">not known</option>
      <option value="failure">at a failure</option>
      <option value="time">at a fixed time, or is still running</option>
    </select></label>
  <div class="st-inline st-planning">
    <label class="st-field" data-for="component" title="For the Bayes methods: uniform, jeffreys, or beta(a, b)">
      <span>Prior</span><input name="prior" placeholder="uniform" autocomplete="off" spellcheck="false"></label>
    <label class="st-field" title="For planning the next tests">
      <span>Cost of a test</span><input name="cost" inputmode="decimal" autocomplete="off"></label>
  </div>
  <div class="st-field st-sharing"><span>One part, shared by</span><div class="st-chips"></div>
    <button data-do="share" title="The same physical part serves another branch too (H)">Share with another branch</button></div>`;

const NEW_PART = { kind: "component", parts: [] };

class Form {
  // `on` holds send(command), and done() for when the user has finished with the panel.
  constructor(element, on) {
    Object.assign(this, { element, on, typed: new Set(), sent: [], values: NEW_PART, owner: null });
    element.innerHTML = FORM;
    this.fields = Object.fromEntries([...element.querySelectorAll("[name]")].map((field) => [field.name, field]));
    element.addEventListener("input", ({ target }) => target.matches("input") && this.typed.add(target));
    element.addEventListener("focusin", ({ target }) => target.select?.());
    element.addEventListener("focusout", ({ target, relatedTarget }) => {
      if (!this.group(target).includes(relatedTarget)) this.commit(target);
    });
    element.addEventListener("keydown", (event) => this.key(event));
    // Arrow keys step through the structures on the way to the wanted one, so a choice by key waits for Enter.
    const { kind } = this.fields;
    let stepping = false;
    for (const type of ["keydown", "keypress"]) {
      kind.addEventListener(type, () => {
        stepping = true;
        setTimeout(() => (stepping = false));
      });
    }
    kind.addEventListener("change", () => {
      this.typed.add(kind);
      if (!stepping) this.commit(kind);
    });
    const { k, n } = this.fields;
    n.addEventListener("input", () => {
      if (this.values.k === this.values.n && !this.typed.has(k)) k.value = n.value; // all still have to work
    });
    for (const field of [this.fields.stopped, this.fields.tests_are]) {
      field.addEventListener("change", () => this.on.send({ do: "record", [field.name]: field.value }));
    }
    // The number that was there is of another quantity.
    this.fields.quantity.addEventListener("change", () => (this.fields.stated.value = this.text("stated")));
    this.links = new LinkPanel(element.querySelector(".st-links"), on.send);
    this.fields.record.addEventListener("change", () => this.showRelevant());
  }

  // Fields that make sense only together, such as passes and trials, are sent together.
  group(field) {
    const inputs = [...(field.closest("[data-group]")?.querySelectorAll("input") ?? [field])];
    return inputs.filter((input) => !input.hidden);
  }

  commit(field) {
    const inputs = this.group(field);
    if (!inputs.some((input) => this.typed.has(input))) return;
    for (const input of inputs) this.typed.delete(input);
    const texts = Object.fromEntries(inputs.map((input) => [input.name, input.value]));
    if (field.name === "stated") texts.quantity = this.fields.quantity.value;
    if (field.name === "name") this.on.send({ do: "rename", ...texts }, inputs);
    else if (field.name === "kind") this.on.send({ do: "structure", ...texts });
    else if ("k" in texts) this.on.send({ do: "structure", kind: this.values.kind, ...texts }, inputs);
    else this.on.send({ do: "record", ...texts }, inputs);
  }

  // Enter goes from the name to the tests, and from there back to the diagram.
  key(event) {
    const field = event.target;
    if (event.key === "Escape") {
      this.forget();
      this.show(this.owner, this.values);
      this.on.done();
    } else if (event.key === "Enter" && (field.matches("input") || this.typed.has(field)) && !event.isComposing) {
      const inputs = this.group(field);
      const next = field.name === "name" ? this.firstTest() : inputs[inputs.indexOf(field) + 1];
      if (next) next.focus();
      else this.on.done();
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  firstTest() {
    const kind = this.fields.record.value;
    return this.fields[{ trials: "passed", time: "failures" }[kind] ?? kind];
  }

  text(name) {
    return name === "stated" && this.fields.quantity.value !== this.values.quantity ? "" : (this.values[name] ?? "");
  }

  forget() {
    this.typed.clear();
    this.flag([]);
  }

  // Refused text stays in its field, marked, so that it can be corrected.
  flag(inputs) {
    for (const field of Object.values(this.fields)) {
      setAttributes(field, { "aria-invalid": inputs.includes(field) ? true : null });
    }
  }

  show(owner, values) {
    const changed = ["record", "trials", "time", "stated"].some((name) => values[name] !== this.values[name]) || owner !== this.owner;
    Object.assign(this, { owner, values });
    const isComponent = values.kind === "component";
    const { record, quantity, lifetimes } = this.fields;
    // An untested node keeps the kind of test last used, since a tree's records are mostly of one kind.
    if (changed && values.record) record.value = values.record;
    else if (!isComponent && record.value === "stated") record.value = "trials";
    if (changed && values.quantity) quantity.value = values.quantity;
    const stated = record.querySelector("[value=stated]");
    stated.hidden = stated.disabled = !isComponent;
    lifetimes.readOnly = Boolean(values.too_many);
    setAttributes(lifetimes, { placeholder: values.too_many ? "too many: edit them in the table" : "420 760 1000+" });
    const busy = [...this.typed].flatMap((field) => this.group(field));
    for (const [name, field] of Object.entries(this.fields)) {
      const text = this.text(name);
      if ([record, quantity, ...busy].includes(field) || field.ariaInvalid || field.value === text) continue;
      field.value = text;
      if (field === document.activeElement) field.select?.();
    }
    for (const option of this.fields.kind.options) {
      option.hidden = option.disabled = ["component", "custom"].includes(option.value) && option.value !== values.kind;
    }
    setText(this.element.querySelector(".st-count"), values.n ?? "");
    setText(this.element.querySelector(".st-whose"), isComponent ? "Tests" : "Tests of it as a whole, if any");
    setAttributes(this.fields.cost, { placeholder: isComponent ? "1" : "" });
    this.showRelevant();
    if (values.kind === "network") this.showPaths(values);
  }

  showRelevant() {
    const now = [this.values.kind, this.fields.record.value];
    for (const part of this.element.querySelectorAll("[data-for]")) {
      part.hidden = !part.dataset.for.split(",").some((word) => now.includes(word));
    }
    const { values, fields } = this;
    const show = (part, isRelevant) => (part.hidden = !isRelevant);
    const find = (selector) => this.element.querySelector(selector);
    const isShown = fields.record.value === values.record;
    const hasLife = isShown && (values.time || values.quantity === "mean_life");
    // A test with no failures can only have ended at a fixed time.
    show(find(".st-ended"), isShown && values.time && values.failures !== "0");
    show(find(".st-life"), hasLife || values.shape);
    show(fields.time_unit.parentElement, hasLife);
    show(fields.shape.parentElement, values.shape || values.record !== "time");
    show(find(".st-planning"), !values.stated || values.cost);
    show(find(".st-counted"), values.repeated || values.tests_are);
    find(".st-counted").classList.toggle("st-warned", Boolean(values.repeated));
  }

  // `parent` holds the values of the node's parent, and `branches` the names of those that share the node.
  showTies(parent, branches) {
    const sharing = this.element.querySelector(".st-sharing");
    this.links.show([this.values, parent].find((values) => values?.kind === "links"), this.owner);
    sharing.hidden = !parent;
    showBranches(sharing, this.owner, branches, this.on.send);
  }

  // A row of switches for each path, and an empty row that starts a new one.
  showPaths({ parts, paths }) {
    const table = this.element.querySelector(".st-paths div");
    const state = JSON.stringify([parts, paths]);
    if (table.state === state) return;
    table.state = state;
    if (!paths) return table.replaceChildren("Too many paths to show here. Download the table to change them.");
    const focused = [...table.querySelectorAll("button")].indexOf(document.activeElement);
    const rows = [...paths, []].map((path, place) => {
      const row = document.createElement("div");
      const title = place < paths.length ? `path ${place + 1}` : "new path";
      row.appendChild(document.createElement("span")).textContent = title;
      for (const part of parts) {
        const chip = row.appendChild(document.createElement("button"));
        chip.textContent = chip.title = part;
        setAttributes(chip, { "aria-pressed": path.includes(part), "aria-label": `${title}: ${part}` });
        chip.onclick = () => this.on.send({ do: "path", place, part });
      }
      return row;
    });
    table.replaceChildren(...rows);
    if (focused >= 0) [...table.querySelectorAll("button")].slice(0, focused + 1).at(-1).focus();
  }
}
