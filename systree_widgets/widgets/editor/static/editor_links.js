// The parts of the panel that tie a node to others: a network's links, and the branches that share a part.
// They do by click or key what dragging does on the diagram.

const LINKS = `
  <span></span>
  <div class="st-inline">
    <select aria-label="Link from"></select> → <select aria-label="Link to"></select><button>Connect</button>
  </div>
  <div class="st-chips"></div>`;

// Buttons that each remove something. The focus stays in the list when its button goes.
function showChips(list, chips, fallback) {
  const state = JSON.stringify(chips.map(({ label, command }) => [label, command]));
  if (list.state === state) return;
  list.state = state;
  const focused = [...list.children].indexOf(document.activeElement);
  list.replaceChildren(
    ...chips.map(({ text, label, act }) =>
      Object.assign(document.createElement("button"), { textContent: `✕ ${text}`, title: label, ariaLabel: label, onclick: act }),
    ),
  );
  if (focused >= 0) (list.children[focused] ?? list.lastChild ?? fallback).focus();
}

class LinkPanel {
  constructor(element, send) {
    element.innerHTML = LINKS;
    const [start, end] = element.querySelectorAll("select");
    Object.assign(this, { element, send, start, end });
    element.querySelector("button").onclick = () =>
      send({ do: "link", network: this.network, start: start.value, end: end.value });
  }

  // `network` holds the form values of the selected node, or of its parent; a part sees only its own links.
  show(network, selected) {
    this.element.hidden = !network;
    if (!network) return;
    const { name, parts, links = [] } = network;
    const state = JSON.stringify([name, parts, selected]);
    if (state !== this.state) {
      this.start.replaceChildren(...["in", ...parts].map((part) => new Option(part, part, false, part === selected)));
      this.end.replaceChildren(...[...parts, "out"].map((part) => new Option(part, part)));
      if (selected !== name) this.end.value = "out";
    }
    Object.assign(this, { state, network: name });
    setText(this.element.querySelector("span"), selected === name ? "Links" : "Its links");
    const chips = links
      .filter((link) => selected === name || link.includes(selected))
      .map(([start, end]) => {
        const command = { do: "link", network: name, start, end, remove: true };
        return { text: `${start} → ${end}`, label: `Remove the link from ${start} to ${end}`, command, act: () => this.send(command) };
      });
    showChips(this.element.querySelector(".st-chips"), chips, this.start);
  }
}

function showBranches(element, name, branches, send) {
  const chips = branches.map((parent) => {
    const command = { do: "unshare", name, parent };
    return { text: parent, label: `Take it out of ${parent}`, command, act: () => send(command) };
  });
  element.querySelector("span").hidden = !chips.length;
  showChips(element.querySelector(".st-chips"), chips, element.querySelector("[data-do]"));
}
