// The server's half of the extension, systree_widgets/course/server.py.
import { PageConfig, URLExt } from "@jupyterlab/coreutils";
import { ServerConnection } from "@jupyterlab/services";

/** The folder on disk that JupyterLab's paths start from. */
export function serverRoot(): string {
  const root = PageConfig.getOption("systreeRoot");
  if (!root) {
    throw new Error(
      "The Jupyter server has not loaded systree-widgets. If you have just installed it, stop Jupyter and start it again.",
    );
  }
  return root;
}

export interface Course {
  path: string; // of the first lesson
  offers: string[]; // a sentence for each file whose new version was put beside the student's own
}

/** Copies the lessons if needed. `folder` is where the user is. */
export async function prepareCourse(folder: string, settings: ServerConnection.ISettings): Promise<Course> {
  serverRoot();
  const address = URLExt.join(settings.baseUrl, "systree-widgets/course");
  const request = { method: "POST", body: JSON.stringify({ folder }) };
  const response = await ServerConnection.makeRequest(address, request, settings);
  if (!response.ok) throw await ServerConnection.ResponseError.create(response);
  return (await response.json()) as Course;
}
