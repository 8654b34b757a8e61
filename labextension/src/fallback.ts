// A widget that its kernel no longer has is shown as the picture that was saved with it.
import { CodeCell } from "@jupyterlab/cells";
import { IOutputModel, IRenderMime } from "@jupyterlab/rendermime";
import { Widget } from "@lumino/widgets";
import { CAPTION, hasFailed, renderAgain, WIDGET_VIEW, widgetOutputs } from "./outputs";

const watched = new WeakSet<Widget>();

/**
 * `isOurs` tells whether the notebook uses this package, and so may have widgets that are only words.
 * `isLive` tells whether the kernel has a widget.
 */
export function showSavedPictures(
  cell: CodeCell,
  sanitizer: IRenderMime.ISanitizer,
  isOurs: () => boolean,
  isLive: (modelId: string) => boolean,
): void {
  const scan = (isNew: boolean) => {
    for (const { modelId, output, renderer } of widgetOutputs(cell)) {
      if (!renderer || watched.has(renderer)) continue;
      watched.add(renderer);
      retryOnce(renderer, output, () => isLive(modelId));
      standIn(renderer, isNew, () => savedView(output, sanitizer, isOurs));
    }
  };
  scan(false);
  cell.outputArea.model.changed.connect((_, change) => scan(change.type === "add"), cell);
}

function retryOnce(renderer: Widget, output: IOutputModel, isLive: () => boolean): void {
  const observer = new MutationObserver(() => {
    if (!hasFailed(renderer) || !isLive()) return;
    observer.disconnect();
    renderAgain(renderer, output);
  });
  observer.observe(renderer.node, { childList: true });
}

function standIn(renderer: Widget, isNew: boolean, makeView: () => HTMLElement | null): void {
  const { node, mimeType } = renderer as Widget & { mimeType?: string };
  // A notebook that is not trusted gets text for a widget or an SVG. In an <img>, an SVG runs no code.
  const isUntrusted = mimeType === "text/plain";
  if (!isUntrusted && mimeType !== WIDGET_VIEW) return;
  // ipywidgets' renderer holds only a message, such as "model not found", until it has a widget.
  const update = () => {
    if (node.querySelector(":scope > .lm-Widget")) return observer.disconnect();
    const isOnItsWay = isNew && !hasFailed(renderer);
    if (isOnItsWay || node.querySelector(":scope > .st-still:only-child")) return;
    const view = makeView();
    if (view && (!isUntrusted || view.querySelector("img"))) node.replaceChildren(view);
  };
  const observer = new MutationObserver(update);
  observer.observe(node, { childList: true });
  update();
}

/** A notebook's HTML is not to be trusted. A diagram goes whole, or its numbers would run together as text. */
function savedCaption(markup: string, sanitizer: IRenderMime.ISanitizer): HTMLElement {
  const { body } = new DOMParser().parseFromString(markup, "text/html");
  body.querySelectorAll("svg, math").forEach((part) => part.remove());
  const innerHTML = sanitizer.sanitize(body.innerHTML);
  return Object.assign(document.createElement("div"), { className: "st-still-caption", innerHTML });
}

function savedView(
  output: IOutputModel,
  sanitizer: IRenderMime.ISanitizer,
  isOurs: () => boolean,
): HTMLElement | null {
  const [svg, png, text] = ["image/svg+xml", "image/png", "text/plain"].map((type) => {
    const value = output.data[type];
    return typeof value === "string" ? value : "";
  });
  if (!svg && !png && !isOurs()) return null;
  const view = Object.assign(document.createElement("figure"), { className: "st-still" });
  const caption = document.createElement("figcaption");
  if (svg || png) {
    const { width, alt } = (output.metadata["image/png"] ?? {}) as { width?: number; alt?: string };
    const image = Object.assign(new Image(width), { alt: alt ?? text });
    image.src = svg ? `data:image/svg+xml,${encodeURIComponent(svg)}` : `data:image/png;base64,${png}`;
    caption.textContent = "This is a saved picture. Run the cell to use its controls.";
    const markup = output.metadata[CAPTION];
    view.append(image, ...(typeof markup === "string" ? [savedCaption(markup, sanitizer)] : []), caption);
  } else if (text) {
    caption.textContent = "Run the cell to show its controls.";
    view.append(caption);
  }
  return view;
}
