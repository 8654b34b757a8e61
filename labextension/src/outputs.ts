// Finding the widgets among a notebook's outputs.
import { CodeCell } from "@jupyterlab/cells";
import { IOutputModel, IRenderMime } from "@jupyterlab/rendermime";
import { Panel, Widget } from "@lumino/widgets";

export const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";
/** The key in an output's metadata of a live figure's caption, as HTML. */
export const CAPTION = "systree_caption";

export interface WidgetOutput {
  index: number;
  modelId: string;
  output: IOutputModel;
  renderer: Widget | undefined; // a cell with very many outputs does not draw them all
}

export function widgetModelId(data: unknown): string | undefined {
  return (data as Record<string, { model_id?: string } | undefined> | undefined)?.[WIDGET_VIEW]?.model_id;
}

/** Whether ipywidgets' renderer has given up, and shows a message such as "model not found". */
export function hasFailed(renderer: Widget): boolean {
  return renderer.hasClass("jupyter-widgets");
}

/**
 * After a reload, ipywidgets polls for a widget for two seconds, and does not look again after its last
 * sleep. A widget that arrives during that sleep, as on a slow machine or link, is reported missing for good.
 */
export function renderAgain(renderer: Widget, output: IRenderMime.IMimeModel): void {
  renderer.removeClass("jupyter-widgets");
  void (renderer as IRenderMime.IRenderer).renderModel(output);
}

export function* widgetOutputs(cell: CodeCell): Generator<WidgetOutput> {
  const { model, widgets } = cell.outputArea;
  const drawn = widgets.filter((panel) => !panel.hasClass("jp-OutputArea-stdin-item"));
  for (let index = 0; index < model.length; index++) {
    const output = model.get(index);
    const modelId = widgetModelId(output.data);
    const renderer = (drawn[index] as Panel | undefined)?.widgets?.at(-1);
    if (modelId) yield { index, modelId, output, renderer };
  }
}
