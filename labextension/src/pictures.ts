// Keeps the pictures in a saved notebook the same as the widgets on the screen.
import { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import { CodeCell } from "@jupyterlab/cells";
import { IDisplayData, IMimeBundle, INotebookContent } from "@jupyterlab/nbformat";
import { INotebookTracker, NotebookPanel } from "@jupyterlab/notebook";
import { showSavedPictures } from "./fallback";
import { CAPTION, widgetModelId, widgetOutputs } from "./outputs";

function codeCells(panel: NotebookPanel): CodeCell[] {
  return panel.content.widgets.filter((cell): cell is CodeCell => cell.model.type === "code");
}

function allWidgetOutputs(panel: NotebookPanel) {
  return codeCells(panel).flatMap((cell) => [...widgetOutputs(cell)].map((found) => ({ cell, ...found })));
}

function watchCells(panel: NotebookPanel): void {
  const seen = new WeakSet<CodeCell>();
  const isOurs = () =>
    codeCells(panel).some(({ model }) => model.sharedModel.getSource().includes("systree_widgets"));
  const isLive = (modelId: string) => panel.sessionContext.session?.kernel?.hasComm(modelId) ?? false;
  const scan = () => {
    for (const cell of codeCells(panel)) {
      if (!seen.has(cell)) showSavedPictures(cell, panel.content.rendermime.sanitizer, isOurs, isLive);
      seen.add(cell);
    }
  };
  scan();
  panel.context.model.cells.changed.connect(scan, panel);
}

/** An editor announces its picture after each edit. Changing the output marks the notebook unsaved. */
function followEditors(panel: NotebookPanel): void {
  panel.content.node.addEventListener("systree:picture", (event) => {
    const { model_id, data } = (event as CustomEvent<{ model_id: string; data: IMimeBundle }>).detail;
    for (const { cell, index, modelId, output } of allWidgetOutputs(panel)) {
      if (modelId !== model_id || Object.keys(data).every((type) => output.data[type] === data[type]))
        continue;
      const saved = output.toJSON() as IDisplayData;
      cell.model.outputs.set(index, { ...saved, data: { ...saved.data, ...data } });
    }
  });
}

interface Frame {
  png: string; // empty if the figure shows an error
  caption: string;
}

/**
 * A figure whose controls were moved is saved with its last finished frame. That goes straight into the
 * saved JSON, because changing the output would rebuild the widget under the user's hand.
 */
function followFigures(panel: NotebookPanel): void {
  const { model } = panel.context;
  panel.content.node.addEventListener("systree:frame", () => (model.dirty = true));
  const toJSON = model.toJSON.bind(model);
  model.toJSON = () => {
    const notebook = toJSON() as INotebookContent;
    if (panel.isDisposed) return notebook; // another view of the notebook is still open
    const frames = new Map<string | undefined, Frame>();
    for (const { modelId, output, renderer } of allWidgetOutputs(panel)) {
      const picture = renderer?.node.querySelector<Element & { frameToSave?: Frame }>(".st-picture");
      if (picture?.frameToSave && CAPTION in output.metadata) frames.set(modelId, picture.frameToSave);
    }
    for (const cell of frames.size ? notebook.cells : []) {
      if (cell.cell_type !== "code") continue;
      cell.outputs = (cell.outputs as IDisplayData[]).map((output) => {
        const frame = frames.get(widgetModelId(output.data));
        return frame ? withFrame(output, frame) : output;
      });
    }
    return notebook;
  };
}

function withFrame(output: IDisplayData, { png, caption }: Frame): IDisplayData {
  const data: IMimeBundle = { ...output.data, "image/png": png };
  if (!png) delete data["image/png"];
  return { ...output, data, metadata: { ...output.metadata, [CAPTION]: caption } };
}

export const picturesPlugin: JupyterFrontEndPlugin<void> = {
  id: "systree-widgets:pictures",
  description: "Saves widgets' current pictures in a notebook, and shows them when the kernel has gone.",
  autoStart: true,
  requires: [INotebookTracker],
  activate(_app: JupyterFrontEnd, notebooks: INotebookTracker) {
    const follow = (panel: NotebookPanel) => {
      watchCells(panel);
      followEditors(panel);
      followFigures(panel);
    };
    notebooks.forEach(follow);
    notebooks.widgetAdded.connect((_, panel) => follow(panel));
  },
};
