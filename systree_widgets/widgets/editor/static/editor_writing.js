// Writes to the page only what differs. Laying out text again is most of the cost of a slider's step.

function setMarkup(element, markup) {
  if (element.markup === markup) return;
  element.markup = markup;
  matchChildren(element, Object.assign(element.cloneNode(), { innerHTML: markup }));
}

function matchChildren(element, draft) {
  const [shown, wanted] = [[...element.childNodes], [...draft.childNodes]];
  if (shown.length !== wanted.length) return element.replaceChildren(...wanted);
  wanted.forEach((node, place) => {
    const old = shown[place];
    if (old.isEqualNode(node)) return;
    if (old instanceof Text && node instanceof Text) old.data = node.data;
    else if (old.cloneNode().isEqualNode(node.cloneNode())) matchChildren(old, node);
    else old.replaceWith(node);
  });
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}
