// Shows a live figure's frames, and tells the kernel when it is ready for the next one.

const DIM_AFTER = 150; // milliseconds for which an outdated picture may look current
const REST = 150; // and for which the controls must be still, before a frame's slow parts are asked for

function isDark(node) {
  const [red, green, blue] = getComputedStyle(node).color.match(/[\d.]+/g) ?? [0, 0, 0];
  return Number(red) + Number(green) + Number(blue) > 384; // pale text means a dark page
}

// Calls `listener` when a control changes, and returns a function that stops that.
function watchControls({ model, el, host }, listener) {
  const find = host?.getModel
    ? (id) => host.getModel(`anywidget:${id}`)
    : model.widget_manager?.get_model?.bind(model.widget_manager); // anywidget before it had `host`
  if (!find) {
    // Without the controls' models, their events on the page tell nearly as much.
    const onInput = ({ target }) => target.closest(".st-live")?.contains(el) && listener();
    document.addEventListener("input", onInput);
    return () => document.removeEventListener("input", onInput);
  }
  const controls = model.get("watched").map((id) => find(id).catch(() => null));
  const each = (act) => controls.forEach((found) => found.then((control) => control && act(control)));
  each((control) => control.on("change", listener));
  return () => each((control) => control.off("change", listener));
}

function render({ model, el, host }) {
  el.innerHTML = `
    <div class="st-picture" aria-busy="false">
      <div class="st-stage">
        <img draggable="false">
        <div class="st-error" role="alert"></div>
        <div class="st-working" role="status"></div>
      </div>
      <div class="st-caption" aria-live="polite"></div>
    </div>`;
  const root = el.firstElementChild;
  const [stage, caption] = root.children;
  const [image, error, working] = stage.children;
  stage.style.aspectRatio = model.get("shape");

  let changes = 0; // of the controls, as seen here
  let answered = 0; // how many of them the kernel has dealt with
  let loading = false;
  let open = true;
  let timer = null;
  let restTimer = null;
  let screen = "";
  let markup = "";

  // While only its slow parts are being worked on, the rest of a frame is current.
  const outdated = () => loading || (model.get("busy") && !model.get("unfinished")) || answered < changes;

  function currentScreen() {
    return { pixels: Math.round(stage.clientWidth * devicePixelRatio), dark: isDark(root) };
  }

  function askForFrame(rested = false) {
    // Only a change is told, or two views of different widths would each ask for its own for ever.
    const [current, told] = [currentScreen(), screen];
    screen = JSON.stringify(current);
    try {
      model.send({ ...(screen === told ? { pixels: 0 } : current), changes, rested });
    } catch {
      // There is no kernel. The picture stays dimmed, which is the truth.
    }
  }

  function dim(dimmed) {
    root.classList.toggle("st-outdated", dimmed);
    working.textContent = !dimmed ? "" : model.get("busy") ? "Working…" : "Waiting for Python…";
  }

  function updateStatus() {
    root.ariaBusy = String(outdated() || model.get("unfinished"));
    clearTimeout(restTimer);
    if (!outdated()) {
      if (model.get("unfinished") && !model.get("busy")) restTimer = setTimeout(() => askForFrame(true), REST);
      clearTimeout(timer);
      timer = null;
      dim(false);
    } else if (root.classList.contains("st-outdated")) {
      dim(true);
    } else {
      timer ??= setTimeout(() => {
        timer = null;
        dim(true);
        askForFrame();
      }, DIM_AFTER);
    }
  }

  // The caption changes with the picture, never ahead of it.
  async function showFrame() {
    const [number, png] = [model.get("frame"), model.get("png")];
    loading = true;
    if (png) {
      image.src = `data:image/png;base64,${png}`;
      await new Promise((done) => (image.onload = image.onerror = done));
    }
    if (number !== model.get("frame") || !open) return;
    loading = false;
    image.alt = model.get("alt");
    image.hidden = !png;
    error.textContent = model.get("error");
    if (markup !== model.get("caption")) caption.innerHTML = markup = model.get("caption");
    root.dataset.frame = number;
    if (model.get("moved") && !model.get("unfinished")) {
      root.frameToSave = { png, caption: markup }; // for the JupyterLab extension
      root.dispatchEvent(new Event("systree:frame", { bubbles: true }));
    }
    clearTimeout(timer);
    timer = null;
    updateStatus();
    askForFrame();
  }

  function onControlChange() {
    changes += 1;
    if (root.classList.contains("st-outdated") && !model.get("busy")) setTimeout(askForFrame);
    updateStatus();
  }

  function onScreenChange() {
    if (stage.clientWidth && screen !== JSON.stringify(currentScreen())) askForFrame();
  }

  // Frames are drawn for the view whose controls are in use.
  function onFocus({ target }) {
    if (target.closest?.(".st-live")?.contains(el)) screen = "";
  }

  model.on("change:frame", showFrame);
  model.on("change:busy", updateStatus);
  model.on("msg:custom", (message) => {
    answered = Math.max(answered, Math.min(message.answered, changes));
    updateStatus();
  });

  const stopWatching = watchControls({ model, el, host }, onControlChange);

  const resizes = new ResizeObserver(onScreenChange);
  resizes.observe(stage);
  const themes = new MutationObserver(onScreenChange);
  themes.observe(document.body, { attributes: true });
  addEventListener("resize", onScreenChange); // zooming changes the density of pixels
  addEventListener("focusin", onFocus);
  showFrame();

  return () => {
    open = false;
    clearTimeout(timer);
    clearTimeout(restTimer);
    resizes.disconnect();
    themes.disconnect();
    removeEventListener("resize", onScreenChange);
    removeEventListener("focusin", onFocus);
    stopWatching();
  };
}

export default { render };
