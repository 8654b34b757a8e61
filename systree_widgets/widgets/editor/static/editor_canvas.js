// The diagram: shows the scene that Python laid out, and handles pan, zoom, dragging and finding neighbours.
// Markup comes from Python with every name escaped.

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 18;
const VERDICT = 44; // the room above a block diagram
const FOOTER = 40; // and that for the zoom buttons
const SMALLEST_READABLE = 0.62;
const ALL_PAINTED = 60;
const DRAG_START = 5;

function shape(tag, attributes = {}, parent = null) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  parent?.append(element);
  return element;
}

function handleMarkup(action, x, y, sign, title) {
  return `<g class="st-handle st-${action}" data-action="${action}" transform="translate(${x} ${y})">
    <title>${title}</title><circle r="9"/><path d="${sign}"/></g>`;
}

// The keys pass over a network's ends and the further cards of a shared part, which only select another node.
const isStop = (item) => item.form || !(item.port || item.shares);

class Canvas {
  // `on` holds the editor's answers to press(key), click(key), open(key), drop(key, target), action(name, key),
  // resize(), link(from, to), which takes two items, and sight(keys), which names the cards on show in a large tree.
  constructor(frame, on) {
    Object.assign(this, { frame, on, cards: new Map(), items: new Map(), current: null, view: null, size: [0, 0] });
    Object.assign(this, { x: 0, y: 0, scale: 1, follows: true, prefix: `st${Math.random().toString(36).slice(2)}` });
    this.svg = shape("svg", { "xml:space": "preserve", role: "presentation" }, frame);
    this.world = shape("g", { class: "st-world" }, this.svg);
    for (const layer of ["back", "flow", "ring", "front", "handles"]) this[layer] = shape("g", {}, this.world);
    this.svg.addEventListener("pointerdown", (event) => this.press(event));
    this.svg.addEventListener("pointermove", (event) => this.drag(event));
    this.svg.addEventListener("pointerup", (event) => this.release(event));
    this.svg.addEventListener("pointercancel", () => this.cancel());
    this.svg.addEventListener("dblclick", (event) => {
      const item = this.itemAt(event);
      if (item) on.open(item.key);
    });
    this.svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.resizes = new ResizeObserver(() => {
      this.size = [frame.clientWidth, frame.clientHeight]; // kept, because asking makes the browser lay out the page
      this.settle();
      this.paint();
      on.resize();
    });
    this.resizes.observe(frame);
  }

  remove() {
    this.resizes.disconnect();
    clearTimeout(this.sightTimer);
  }

  // A patch holds newer versions of some cards. The rest are dimmed until the whole scene follows.
  show(scene, patch) {
    const isNew = scene !== this.scene;
    if (scene.view !== this.view || scene.opened !== this.scene?.opened) this.follows = true;
    Object.assign(this, { scene, patch, view: scene.view, items: new Map(scene.items.map((item) => [item.key, item])) });
    for (const item of patch.items ?? []) this.items.set(item.key, { ...this.items.get(item.key), ...item, fresh: true });
    this.world.classList.toggle("st-patched", Boolean(patch.items));
    setAttributes(this.frame, { role: scene.view === "tree" ? "tree" : "group" });
    setMarkup(this.back, scene.back);
    this.flow.replaceChildren();
    for (const [key, card] of this.cards) {
      if (!this.items.has(key)) {
        card.remove();
        this.cards.delete(key);
      }
    }
    [...this.items.values()].forEach((item, place) => {
      if (!this.cards.has(item.key)) this.cards.set(item.key, shape("g", {}, this.front));
      const card = this.cards.get(item.key);
      if (card.item === item) return; // a patch leaves most as they were
      card.item = item;
      setAttributes(card, {
        id: `${this.prefix}-${place}`,
        class: `st-card ${item.style}${item.fresh ? " st-fresh" : ""}`,
        role: scene.view === "tree" ? "treeitem" : "switch",
        "aria-label": item.label,
        "aria-level": item.level,
        "aria-checked": item.works,
        "aria-expanded": item.folded == null ? null : !item.folded,
        "data-key": item.key,
      });
    });
    if (isNew && this.follows) this.settle();
    this.paint();
  }

  // In a large tree, the cards out of sight stay empty.
  paint() {
    const [items, seen] = [[...this.items.values()], []];
    const [left, top] = [-this.x / this.scale - MARGIN, -this.y / this.scale - MARGIN];
    const [width, height] = this.size.map((length) => length / this.scale + 2 * MARGIN);
    for (const { key, svg, folded, shares, x, y, w, h } of items) {
      const inSight = x + w > left && x < left + width && y + h > top && y < top + height;
      const [sign, title] = folded ? ["M-4 -2L0 2L4 -2", "Show"] : ["M-4 2L0 -2L4 2", "Hide"];
      let handle = folded == null ? "" : handleMarkup("fold", w - 18, h, sign, `${title} its parts (Space)`);
      if (shares) handle = handleMarkup("unshare", w - 18, h, "M-3 -3l6 6m0 -6l-6 6", "Take it out of this branch");
      const isPainted = inSight || items.length <= ALL_PAINTED;
      setAttributes(this.cards.get(key), { transform: isPainted ? `translate(${x} ${y})` : null });
      setMarkup(this.cards.get(key), isPainted ? svg + handle : "");
      if (inSight && items.length > ALL_PAINTED) seen.push(key);
    }
    if (String(seen) === String(this.seen ?? [])) return;
    this.seen = seen;
    clearTimeout(this.sightTimer);
    this.sightTimer = setTimeout(() => this.on.sight(seen), 100);
  }

  // Rings one item and keeps it in sight.
  mark(key) {
    const moved = key !== this.current;
    if (moved) this.cards.get(this.current)?.removeAttribute("aria-selected");
    this.current = key;
    const item = this.items.get(key);
    setAttributes(this.frame, { "aria-activedescendant": this.cards.get(key)?.id });
    if (!item) return [this.ring, this.handles].forEach((layer) => setMarkup(layer, ""));
    const { x, y, w, h } = item;
    const ringed = [item, ...this.scene.items.filter((other) => other.shares && other.reveals === key)];
    const ring = (each) => `<rect class="st-ring" x="${each.x - 3}" y="${each.y - 3}" width="${each.w + 6}" height="${each.h + 6}" rx="10"/>`;
    setMarkup(this.ring, ringed.map(ring).join(""));
    let markup = "";
    if (this.view === "tree") {
      setAttributes(this.cards.get(key), { "aria-selected": true });
      const plus = "M-4 0h8M0 -4v8";
      markup += handleMarkup("add", x + w / 2, y + h + 3, plus, "Add a part inside (A)");
      if (item.port) markup += handleMarkup("link", x + w + 3, y + h / 2, "M-5 0h9M0 -4l4 4l-4 4", "Drag to the block that it leads to");
      else if (item.parent != null) markup += handleMarkup("sibling", x + w + 3, y + h / 2, plus, "Add a part beside (S)");
    }
    setMarkup(this.handles, markup);
    if (moved && !this.gesture) this.reveal(item);
  }

  // Sends a pulse from a node up to the root.
  pulse(key) {
    this.flow.replaceChildren();
    let step = 0;
    for (let item = this.items.get(key); item?.link && step < 12; item = this.items.get(item.parent)) {
      const path = shape("path", { class: "st-pulse", d: item.link, pathLength: 1 }, this.flow);
      path.style.animationDelay = `${0.3 * step++}s`;
    }
  }

  // The nearest item in a direction, preferring those straight ahead.
  neighbour(dx, dy) {
    const from = this.items.get(this.current);
    if (!from) return this.scene.items[0];
    let best = null;
    let least = Infinity;
    for (const item of this.scene.items.filter(isStop)) {
      const apartX = Math.max(item.x - from.x - from.w, from.x - item.x - item.w);
      const apartY = Math.max(item.y - from.y - from.h, from.y - item.y - item.h);
      const [ahead, aside] = dx ? [apartX, apartY] : [apartY, apartX];
      if (ahead < 0 || (item.x - from.x) * dx + (item.y - from.y) * dy <= 0) continue;
      const offset = Math.abs(dx ? item.y - from.y : item.x - from.x);
      const distance = ahead + 3 * Math.max(aside, 0) + offset / 20;
      if (distance < least) [best, least] = [item, distance];
    }
    return best;
  }

  following(by) {
    const stops = this.scene.items.filter(isStop);
    return stops[stops.findIndex((item) => item.key === this.current) + by];
  }

  // The other block of `block`'s network that is, or holds, the item.
  fellowBlock(block, item) {
    while (item && item.parent !== block.parent) item = this.items.get(item.parent);
    return item?.key === block.key ? undefined : item;
  }

  place(x, y, scale = this.scale) {
    Object.assign(this, { x, y, scale });
    setAttributes(this.world, { transform: `translate(${Math.round(x)} ${Math.round(y)}) scale(${scale})` });
    this.paint();
  }

  // Until the user pans or zooms, the view follows the tree, but never shrinks it past reading.
  settle() {
    if (!this.scene || !this.size[0] || this.gesture) return;
    if (this.follows) this.fit(SMALLEST_READABLE);
    this.reveal(this.items.get(this.current));
  }

  fit(smallest) {
    const [clientWidth, clientHeight] = this.size;
    const { width, height } = this.scene;
    const [above, largest] = this.view === "tree" ? [MARGIN, 1.1] : [VERDICT, 1.5];
    const room = clientHeight - above - FOOTER;
    const scale = Math.max(Math.min((clientWidth - 2 * MARGIN) / width, room / height, largest), smallest);
    const top = above + (this.view === "tree" ? 0 : Math.max((room - height * scale) / 2, 0));
    this.place(Math.max((clientWidth - width * scale) / 2, MARGIN), top, scale);
    this.follows = scale >= SMALLEST_READABLE;
  }

  reveal(item) {
    if (!item || !this.size[0]) return;
    const within = (offset, start, size, room) =>
      Math.max(Math.min(offset, room - MARGIN - (start + size) * this.scale), MARGIN - start * this.scale);
    const [clientWidth, clientHeight] = this.size;
    this.place(within(this.x, item.x, item.w, clientWidth), within(this.y, item.y, item.h, clientHeight + MARGIN - FOOTER));
  }

  pan(dx, dy) {
    this.follows = false;
    this.place(this.x + dx, this.y + dy);
  }

  zoom(factor, x = this.size[0] / 2, y = this.size[1] / 2) {
    const scale = Math.min(Math.max(this.scale * factor, 0.03), 3);
    this.follows = false;
    this.place(x - ((x - this.x) * scale) / this.scale, y - ((y - this.y) * scale) / this.scale, scale);
  }

  wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return; // the plain wheel still scrolls the notebook
    event.preventDefault();
    const corner = this.frame.getBoundingClientRect();
    const turn = Math.max(-30, Math.min(event.deltaY, 30));
    this.zoom(Math.exp(-turn / 150), event.clientX - corner.left, event.clientY - corner.top);
  }

  pointAt({ clientX, clientY }) {
    const corner = this.svg.getBoundingClientRect();
    return [(clientX - corner.left - this.x) / this.scale, (clientY - corner.top - this.y) / this.scale];
  }

  itemAt(event) {
    const corner = this.svg.getBoundingClientRect();
    const [left, top] = [event.clientX - corner.left, event.clientY - corner.top];
    if (left < 0 || top < 0 || left > corner.width || top > corner.height) return undefined;
    const [x, y] = this.pointAt(event);
    return this.scene.items.find((item) => x >= item.x && x <= item.x + item.w && y >= item.y && y <= item.y + item.h);
  }

  press(event) {
    if (event.button !== 0) return;
    const handle = event.target.closest("[data-action]");
    const item = !handle ? this.itemAt(event) : handle.dataset.action === "link" ? this.items.get(this.current) : undefined;
    const owner = handle?.closest("[data-key]")?.dataset.key;
    this.frame.focus({ preventScroll: true }); // first, so that a half-typed field goes to the node it was for
    this.svg.setPointerCapture(event.pointerId);
    this.gesture = { item, action: handle?.dataset.action, owner, x: event.clientX, y: event.clientY, moved: false };
    if (item) this.on.press(item.key);
  }

  drag(event) {
    const gesture = this.gesture;
    if (!gesture) return;
    const [dx, dy] = [event.clientX - gesture.x, event.clientY - gesture.y];
    if (!gesture.moved && Math.hypot(dx, dy) < DRAG_START) return;
    gesture.moved = true;
    const { item } = gesture;
    if (item?.port) return this.dragLink(event);
    if (!item?.form || item.parent == null) {
      Object.assign(gesture, { x: event.clientX, y: event.clientY });
      return this.pan(dx, dy);
    }
    if (!gesture.ghost) {
      gesture.ghost = shape("g", { class: `st-card st-ghost ${item.style}` }, this.world);
      gesture.ghost.innerHTML = item.svg;
    }
    gesture.ghost.setAttribute("transform", `translate(${item.x + dx / this.scale} ${item.y + dy / this.scale})`);
    const under = this.itemAt(event);
    this.aimAt(under?.form && under.key !== item.key ? under : undefined);
  }

  // A block of a network draws a link to another. Dropped on a node outside the network, it moves there.
  dragLink(event) {
    const { gesture } = this;
    const { item } = gesture;
    const under = this.itemAt(event);
    gesture.linked = this.fellowBlock(item, under);
    let inside = under;
    while (inside && inside.key !== item.parent) inside = this.items.get(inside.parent);
    this.aimAt(gesture.linked ?? (item.form && under?.form && !inside && !gesture.action ? under : undefined));
    gesture.ghost ??= shape("path", { class: "st-rubber" }, this.world);
    const [x, y] = this.pointAt(event);
    gesture.ghost.setAttribute("d", `M${item.x + item.w / 2} ${item.y + item.h / 2}L${x} ${y}`);
  }

  aimAt(item) {
    this.cards.get(this.gesture.target)?.classList.remove("st-target");
    this.gesture.target = item?.key;
    this.cards.get(item?.key)?.classList.add("st-target");
  }

  release() {
    const gesture = this.gesture;
    if (!gesture) return;
    this.cancel();
    if (gesture.linked) this.on.link(gesture.item, gesture.linked);
    else if (gesture.target !== undefined) this.on.drop(gesture.item.key, gesture.target);
    else if (!gesture.moved && gesture.action) this.on.action(gesture.action, gesture.owner);
    else if (!gesture.moved && gesture.item) this.on.click(gesture.item.key);
  }

  cancel() {
    this.gesture?.ghost?.remove();
    this.cards.get(this.gesture?.target)?.classList.remove("st-target");
    this.gesture = null;
  }
}
