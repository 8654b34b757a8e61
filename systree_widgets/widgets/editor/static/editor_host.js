// The editor among its surroundings: it keeps its keys from the notebook, and tells the page of its changes.

const CONTROLS = "input, select, textarea, button, a, .st-canvas";
const PANELS = { ".st-top": "_headline", ".st-notes": "_notes" };
const SUPPRESS = "data-lm-suppress-shortcuts";
const NOT_RUN = "Shift+Enter does not run the cell from in here, since that would start afresh. Click the cell’s code first.";

class Host {
  constructor(editor, signal) {
    this.editor = editor;
    const listen = (type, handler) =>
      window.addEventListener(type, (event) => this.around(event.target) && handler(event), { capture: true, signal });
    listen("keydown", (event) => this.keepKey(event));
    // Blank space takes the focus, so that the cell does not; once any text is selected, the diagram has it.
    listen("pointerdown", ({ target }) => (this.around(target).tabIndex = -1));
    listen("click", ({ target }) => {
      const focused = document.activeElement;
      if (!target.closest(`${CONTROLS}, label`) && !(this.around(focused) && focused.matches(CONTROLS))) editor.focus();
    });
  }

  // The Workbench or lone editor that holds both this editor and the element, if there is one.
  around(element) {
    const host = element?.closest?.(".st-workbench") ?? element?.closest?.(".st-editor");
    return host?.contains(this.editor.root) ? host : null;
  }

  // JupyterLab would take X, A, the arrows and more for the notebook, unless the focused element itself objects.
  keepKey({ target, key, ctrlKey, metaKey, shiftKey }) {
    const saves = (ctrlKey || metaKey) && key === "s";
    if (saves) {
      if (this.editor.form.element.contains(target)) this.editor.form.commit(target);
      for (let part = target; this.around(part); part = part.parentElement) part.removeAttribute(SUPPRESS);
    } else target.setAttribute(SUPPRESS, "true");
    if (shiftKey && key === "Enter" && !target.matches("textarea") && target.closest(".jp-Cell")) {
      this.editor.say({ text: NOT_RUN, style: "st-slow" });
    }
  }

  showState(name, isOn) {
    const { root } = this.editor;
    root.classList.toggle(`st-${name}`, isOn);
    root.closest(".st-workbench")?.toggleAttribute(`data-${name}`, isOn);
  }

  // Fills a Workbench's headline and notes, whose boxes can reach the page after the editor does.
  showPanels() {
    const { root, model, lifetime } = this.editor;
    const workbench = root.closest(".st-workbench");
    cancelAnimationFrame(this.retry);
    if (!workbench || lifetime.signal.aborted) return;
    for (const [selector, trait] of Object.entries(PANELS)) {
      const box = workbench.querySelector(selector);
      if (box) setMarkup(box, model.get(trait));
      else this.retry = requestAnimationFrame(() => this.showPanels());
    }
  }

  announce(type, detail) {
    this.editor.root.dispatchEvent(new CustomEvent(`systree:${type}`, { bubbles: true, detail }));
  }

  announceState(dirty) {
    if (dirty !== this.dirty) this.announce("state", { dirty });
    this.dirty = dirty;
  }
}

// The lines above the diagram: where the work is saved, and offers of earlier work.
function showNotices(list, notices, send) {
  const state = JSON.stringify(notices);
  if (list.state === state) return;
  list.state = state;
  list.replaceChildren(
    ...notices.map(({ text, style, key, buttons, time }) => {
      const line = Object.assign(document.createElement("div"), { className: `st-notice ${style}` });
      const when = time && new Date(1000 * time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
      line.appendChild(document.createElement("span")).textContent = when ? `Your edits of ${when} were kept: ${text}.` : text;
      for (const [action, label] of Object.entries(buttons)) {
        const button = line.appendChild(document.createElement("button"));
        button.textContent = label;
        button.classList.toggle("st-main", ["restore", "save"].includes(action));
        button.onclick = () => send({ do: "notice", action, key });
      }
      return line;
    }),
  );
}
