// The two ways in, as Launcher tiles, palette commands and entries of File > New.
import { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import { ICommandPalette, Notification, showErrorMessage } from "@jupyterlab/apputils";
import { IDocumentWidget } from "@jupyterlab/docregistry";
import { IDefaultFileBrowser } from "@jupyterlab/filebrowser";
import { ILauncher } from "@jupyterlab/launcher";
import { IMainMenu } from "@jupyterlab/mainmenu";
import { courseIcon, workbenchIcon } from "./icons";
import { prepareCourse } from "./server";
import { FACTORY } from "./tab";

const CATEGORY = "Reliability";

async function openCourse(app: JupyterFrontEnd, folder: string): Promise<unknown> {
  const { path, offers } = await prepareCourse(folder, app.serviceManager.serverSettings);
  const several = `${offers.length} files that you changed were kept. The new version of each is beside it, with .new in its name.`;
  if (offers.length) Notification.info(offers.length > 1 ? several : offers[0], { autoClose: false });
  return app.commands.execute("docmanager:open", { path });
}

async function newSystem(app: JupyterFrontEnd, folder: string): Promise<unknown> {
  const { path } = await app.serviceManager.contents.newUntitled({ path: folder, type: "file", ext: ".csv" });
  const tab = (await app.commands.execute("docmanager:open", { path, factory: FACTORY })) as
    IDocumentWidget | undefined;
  if (tab) tab.isUntitled = true; // so that the first save asks for a name
  return tab;
}

const ENTRIES = [
  {
    command: "systree-widgets:open-course",
    label: "Reliability course",
    caption: "Open the first lesson. Lessons that you have changed are kept as they are.",
    icon: courseIcon,
    open: openCourse,
  },
  {
    command: "systree-widgets:new-system",
    label: "System workbench",
    caption: "Build a system, type its tests, and see how reliable you can claim it is.",
    icon: workbenchIcon,
    open: newSystem,
  },
];

export const launcherPlugin: JupyterFrontEndPlugin<void> = {
  id: "systree-widgets:launcher",
  description: "Opens the reliability course, or a new system in the Workbench.",
  autoStart: true,
  optional: [ILauncher, ICommandPalette, IMainMenu, IDefaultFileBrowser],
  activate(
    app: JupyterFrontEnd,
    launcher: ILauncher | null,
    palette: ICommandPalette | null,
    menu: IMainMenu | null,
    browser: IDefaultFileBrowser | null,
  ) {
    ENTRIES.forEach(({ command, label, caption, icon, open }, rank) => {
      app.commands.addCommand(command, {
        label,
        caption,
        icon: (args) => (args.isPalette ? undefined : icon),
        execute: ({ cwd }) =>
          open(app, typeof cwd === "string" ? cwd : (browser?.model.path ?? "")).catch((error: Error) =>
            showErrorMessage(`${label} could not be opened`, error),
          ),
      });
      launcher?.add({ command, category: CATEGORY, categoryRank: 10, rank });
      palette?.addItem({ command, category: CATEGORY, args: { isPalette: true } });
    });
    // Notebook 7 has no Launcher.
    menu?.fileMenu.newMenu.addGroup(
      ENTRIES.map(({ command }) => ({ command })),
      60,
    );
  },
};
