// The tree editor. Python owns the tree: each edit goes there as a command, and a new scene comes back.
// Commands act on Python's selection, in order, so typing ahead of a slow kernel still lands on the right node.

const BUSY_AFTER = 150;
const PING_AFTER = 100;
const SILENT_AFTER = 4000;
const LARGEST_MESSAGE = 8e6; // bytes as they travel; Jupyter drops the connection on a message over 10 MiB
const TOO_LARGE = "That is too large to send from the browser. Put the table in a file, and open it with st.Workbench.open.";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// What the user is asked while an action waits for a second node.
const PROMPTS = {
  move: (name) => `Moving “${name}”: click its new parent, or go there and press Enter.`,
  share: (name) => `Sharing “${name}”: click another branch that needs it, or go there and press Enter.`,
  link: (name) => `Linking “${name}”: click the block that it leads to, or “out”.`,
};
const SILENT = "Still waiting for Python. If the kernel has stopped, Download CSV and Copy still give the tree as drawn.";

class Editor {
  constructor(model, root, views) {
    Object.assign(this, { model, root, views: views.add(this), waiting: new Map(), commands: 0, timers: [], deferred: [] });
    Object.assign(this, { pending: null, notice: null, expecting: null });
    root.className = "st-editor";
    root.innerHTML = `<div class="st-grid">${PAGE}</div>`;
    this.canvas = new Canvas(this.find(".st-canvas"), {
      press: (key) => this.go(key),
      click: (key) => this.click(key),
      sight: (keys) => this.tell({ do: "sight", keys }),
      open: () => this.isTree && this.act("name"),
      drop: (name, parent) => this.send({ do: "move", name, parent }),
      link: (from, to) => this.link(from, to),
      action: (action, key) => this.handle(action, key),
      resize: () => this.showAround(), // the first drawing is made off the page
    });
    this.form = new Form(this.find(".st-form"), {
      send: (command, inputs) => this.send(command, { inputs }),
      done: () => this.focus(),
    });
    this.listen();
    this.drawNotices();
    this.draw();
    this.tell({ do: "shown" });
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  get isTree() {
    return this.canvas.view === "tree";
  }

  focus() {
    this.canvas.frame.focus({ preventScroll: true });
  }

  listen() {
    const { root, canvas } = this;
    const { signal } = (this.lifetime = new AbortController());
    this.files = new Files(this, signal);
    this.host = new Host(this, signal);
    root.addEventListener("click", ({ target }) => this.act(target.closest("[data-do]")?.dataset.do));
    root.addEventListener("keydown", (event) => this.key(event));
    // The notebook would otherwise take the focus for its cell.
    canvas.frame.addEventListener("mousedown", (event) => event.stopPropagation());
    this.find("[type=search]").addEventListener("keydown", ({ key, target }) => {
      if (key === "Enter") this.send({ do: "find", text: target.value });
    });
    // A Workbench's other controls change the numbers too. An answer to a ping shows that Python has caught up.
    const onControl = ({ target, type }) => {
      if (root.contains(target) || !this.host.around(target)) return;
      if (target.type === "range") this.expectChange();
      else if (type === "change") this.send({ do: "ping" });
    };
    for (const type of ["input", "change"]) document.addEventListener(type, onControl, { signal });
    this.handlers = {
      "change:_scene": () => this.draw(),
      "change:_patch": () => this.draw(),
      "change:_state": () => {
        this.stopExpecting();
        this.draw();
      },
      "change:_headline": () => this.showAround(),
      "change:_notes": () => this.showAround(),
      "change:_notices": () => this.drawNotices(),
      "change:_reply": () => this.replied(this.model.get("_reply")),
      "msg:custom": ({ token, file, picture }, buffers) => {
        if (picture) this.host.announce("picture", picture);
        else if (this.waiting.has(token)) saveFile(file, buffers[0]);
      },
    };
    for (const [event, handler] of Object.entries(this.handlers)) this.model.on(event, handler);
  }

  remove() {
    for (const [event, handler] of Object.entries(this.handlers)) this.model.off(event, handler);
    this.lifetime.abort();
    this.canvas.remove();
    this.stopExpecting();
    this.timers.forEach(clearTimeout);
    this.views.delete(this);
    this.showLate(false);
  }

  // While one view waits for Python, the numbers in every view are outdated.
  showLate(isLate) {
    this.isLate = isLate;
    const isAnyLate = [...this.views].some((view) => view.isLate);
    for (const view of this.views) view.host.showState("waiting", isAnyLate);
  }

  send(command, { inputs = [], buffers = [] } = {}) {
    const size = buffers.reduce((sum, buffer) => sum + buffer.byteLength, new Blob([JSON.stringify(command)]).size);
    if (!this.fits(size, inputs)) return;
    const token = `${this.canvas.prefix}-${++this.commands}`;
    if (!this.waiting.size) {
      this.timers = [
        setTimeout(() => this.showLate(true), BUSY_AFTER),
        setTimeout(() => this.giveUp(), SILENT_AFTER),
      ];
    }
    this.waiting.set(token, { command, inputs });
    this.showWaiting();
    try {
      this.model.send({ ...command, token }, undefined, buffers);
    } catch {
      this.giveUp(); // the kernel is gone
    }
  }

  // Each message costs the browser some milliseconds, so a slider's step is followed by a ping only if it is late.
  expectChange() {
    this.expecting ??= setTimeout(() => {
      this.stopExpecting();
      if (!this.waiting.size) this.send({ do: "ping" });
    }, PING_AFTER);
  }

  stopExpecting() {
    clearTimeout(this.expecting);
    this.expecting = null;
  }

  // For what needs no answer.
  tell(message) {
    try {
      this.model.send(message);
    } catch {
      // The kernel is gone, which the next edit will show.
    }
  }

  fits(size, inputs = []) {
    if (size <= LARGEST_MESSAGE) return true;
    this.say({ text: TOO_LARGE, style: "st-refused" });
    this.form.flag(inputs);
    return false;
  }

  giveUp() {
    this.say({ text: SILENT, style: "st-slow" });
    for (const act of this.deferred.splice(0)) act();
  }

  // A download just after typing must hold what was typed, unless Python will never answer.
  afterEdits(act) {
    const mayLag = !this.model.get("_state").exported || this.waiting.size || this.expecting;
    if (mayLag) this.send({ do: "export" }); // the texts are not made during a drag
    if (this.waiting.size && this.notice?.text !== SILENT) this.deferred.push(act);
    else act();
  }

  showWaiting() {
    this.root.ariaBusy = this.waiting.size > 0;
    this.host.showState("editing", [...this.waiting.values()].some(({ command }) => !["ping", "export"].includes(command.do)));
  }

  replied({ token, text, refused }) {
    if (!this.waiting.has(token)) return;
    // An answer also settles every earlier command, whose own answer may have been lost.
    const { command, inputs } = this.waiting.get(token);
    for (const earlier of this.waiting.keys()) if (this.waiting.delete(earlier) && earlier === token) break;
    if (!["select", "ping", "export"].includes(command.do) || this.notice?.style !== "st-refused") {
      this.notice = text ? { text, style: refused ? "st-refused" : "" } : null;
      const shown = this.form.owner === this.model.get("_state").selected || this.form.owner === null;
      this.form.flag(refused && shown ? inputs : []);
    }
    if (command.do === "paste" && !refused) this.files.closeSheet();
    if (refused && this.form.owner === null && ["add", "sibling", "group"].includes(command.do)) {
      this.form.forget(); // the name being typed has no node, and must not go to another
      this.find(".st-message").focus({ preventScroll: true });
    }
    if (!this.waiting.size) {
      this.timers.forEach(clearTimeout);
      this.showLate(false);
    }
    this.update();
    if (!this.waiting.size) for (const act of this.deferred.splice(0)) act();
    if (command.do === "record" && !refused) this.canvas.pulse(this.canvas.current);
  }

  draw() {
    const scene = this.model.get("_scene");
    const patch = this.model.get("_patch");
    if (scene !== this.canvas.scene || patch !== this.canvas.patch) this.canvas.show(scene, patch);
    this.root.dataset.view = scene.view;
    setText(this.find(".st-key"), patch.key ?? scene.key ?? "");
    const verdict = this.find(".st-verdict");
    Object.assign(verdict, { hidden: !scene.verdict, className: `st-verdict ${scene.style ?? ""}` });
    setText(verdict.firstChild, scene.verdict ?? "");
    this.update();
  }

  drawNotices() {
    showNotices(this.find(".st-notices"), this.model.get("_notices"), (command) => {
      this.focus(); // the button is about to go
      this.send(command);
    });
  }

  update() {
    const state = this.model.get("_state");
    this.host.announceState(state.dirty);
    const button = (name) => this.find(`[data-do=${name}]`);
    button("undo").ariaDisabled = !state.undo;
    button("redo").ariaDisabled = !state.redo;
    button("report").hidden = !state.report;
    button("tree").ariaPressed = this.isTree;
    button("blocks").ariaPressed = !this.isTree;
    this.showAround();
    this.showWaiting();
    if (state.version !== this.version && !this.waiting.size && this.settled) {
      this.notice = null; // the tree was changed from elsewhere
      this.form.flag([]);
    }
    this.version = state.version;
    this.settled = !this.waiting.size;
    if (!this.isTree || this.root.classList.contains("st-editing")) this.canvas.mark(this.canvas.current);
    else this.showNode(state.selected);
    this.say(this.notice);
  }

  showAround() {
    this.host.showState("stale", this.model.get("_state").outdated);
    this.host.showPanels();
  }

  showNode(name) {
    const item = this.canvas.items.get(name);
    this.canvas.mark(name);
    if (!item) return;
    this.form.show(name, item.form);
    const { selected, branches } = this.model.get("_state");
    this.form.showTies(this.canvas.items.get(item.parent)?.form, selected === name ? branches : []);
    for (const action of ["sibling", "duplicate", "move"]) {
      this.find(`[data-do=${action}]`).ariaDisabled = item.parent == null;
    }
  }

  say(notice) {
    this.notice = notice;
    const prompt = this.pending && `${PROMPTS[this.pending.action](this.pending.item.key)} Esc cancels.`;
    const message = this.find(".st-message");
    message.className = `st-message ${prompt ? "st-slow" : (notice?.style ?? "st-hint")}`;
    setText(message, prompt || notice?.text || this.canvas.scene.hint);
  }

  go(key) {
    const item = this.canvas.items.get(key);
    if (!this.isTree) return this.canvas.mark(key);
    if (key === this.canvas.current || !item) return;
    this.form.forget();
    if (item.form) this.showNode(key);
    this.send({ do: "select", name: item.form ? key : item.reveals });
  }

  click(key) {
    if (!this.isTree) return this.send({ do: "fail", block: this.canvas.items.get(key).block });
    if (!this.pending) return;
    const { action, item } = this.pending;
    const target = action === "link" ? this.canvas.fellowBlock(item, this.canvas.items.get(key)) : this.canvas.items.get(key);
    if (action === "link" ? !target : !target?.form) return;
    this.pending = null;
    if (action === "link") this.link(item, target);
    else this.send({ do: action, name: item.key, parent: key });
  }

  link(from, to) {
    this.send({ do: "link", network: from.parent, start: from.port, end: to.port });
  }

  // Begins an action that the next click on a node completes.
  pickTarget(action) {
    const item = this.canvas.items.get(this.canvas.current);
    this.pending = item ? { action, item } : null;
    this.say(null);
    this.focus();
  }

  // A button on the diagram. `key` is that of the card or the link that it belongs to.
  handle(action, key) {
    const item = this.canvas.items.get(key);
    if (action === "fold") this.send({ do: "fold", name: key });
    else if (action === "unlink") this.send({ do: "link", ...JSON.parse(key), remove: true });
    else if (action === "unshare") this.send({ do: "unshare", name: item.reveals, parent: item.parent });
    else this.act(action);
  }

  // The new node's name can be typed at once, before Python has answered.
  create(action) {
    this.focus();
    const item = this.canvas.items.get(this.canvas.current);
    const into = { add: item, sibling: this.canvas.items.get(item?.parent) ?? item }[action]?.form;
    this.send({ do: action });
    if (into?.prior || into?.stated || ["copies", "custom"].includes(into?.kind)) return; // Python will say why not
    this.form.forget();
    this.form.show(null, NEW_PART);
    this.form.showTies(null, []);
    this.canvas.mark(null);
    this.form.fields.name.focus();
  }

  act(action) {
    const { canvas, form } = this;
    const step = (item) => item && this.go(item.key);
    const anywhere = {
      tree: () => this.send({ do: "view", view: "tree" }),
      blocks: () => this.send({ do: "view", view: "blocks" }),
      view: () => this.act(this.isTree ? "blocks" : "tree"),
      undo: () => this.send({ do: "undo" }),
      redo: () => this.send({ do: "redo" }),
      mend: () => this.send({ do: "mend" }),
      closer: () => canvas.zoom(1.25),
      further: () => canvas.zoom(0.8),
      fit: () => canvas.fit(0.01),
      next: () => step(canvas.following(1)),
      previous: () => step(canvas.following(-1)),
      home: () => step(canvas.scene.items[0]),
      ...this.files.actions,
      escape: () => this.escape(),
    };
    const onBlocks = { space: () => canvas.items.has(canvas.current) && this.click(canvas.current) };
    onBlocks.enter = onBlocks.space;
    const onTree = {
      add: () => this.create("add"),
      sibling: () => this.create("sibling"),
      group: () => this.create("group"),
      duplicate: () => this.send({ do: "duplicate" }),
      delete: () => this.send({ do: "delete" }),
      earlier: () => this.send({ do: "shift", by: -1 }),
      later: () => this.send({ do: "shift", by: 1 }),
      space: () => this.send({ do: "fold" }),
      name: () => form.fields.name.focus(),
      kind: () => form.fields.kind.focus(),
      tests: () => form.firstTest().focus(),
      enter: () => (this.pending === null ? this.act("tests") : this.click(canvas.current)),
      find: () => this.find("[type=search]").focus(),
      move: () => this.pickTarget("move"),
      share: () => this.pickTarget("share"),
      link: () => this.pickTarget("link"),
      links: () => form.links.start.focus(),
    };
    (anywhere[action] ?? (this.isTree ? onTree : onBlocks)[action])?.();
  }

  key(event) {
    const control = event.ctrlKey || event.metaKey;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const name = `${control ? "Ctrl+" : ""}${control && event.shiftKey ? "Shift+" : ""}${event.altKey ? "Alt+" : ""}${key}`;
    const action = KEYS.find(([each]) => each === name)?.[1];
    if (event.key === "Enter" && event.shiftKey) return;
    const onCanvas = event.target === this.canvas.frame;
    if (onCanvas && name in ARROWS) {
      const [dx, dy] = ARROWS[name];
      if (event.shiftKey) this.canvas.pan(-60 * dx, -60 * dy);
      else this.go(this.canvas.neighbour(dx, dy)?.key ?? this.canvas.current);
    } else if (action && (onCanvas || action === "escape" || (control && event.target.matches("button, select")))) {
      this.act(action);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  escape() {
    this.pending = null;
    this.canvas.cancel();
    this.files.closeSheet();
    this.form.forget();
    this.notice = null;
    this.update();
    this.focus();
  }
}

export default () => {
  const views = new Set();
  return {
    render({ model, el }) {
      const editor = new Editor(model, el.appendChild(document.createElement("div")), views);
      return () => editor.remove();
    },
  };
};
