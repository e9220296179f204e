export interface FileFilter {
  name: string;
  /** Without the dot. */
  extensions: string[];
}

/** Native file dialogs. Each gives nothing when the user cancels. */
export interface Dialogs {
  open(request: { title: string; filters: FileFilter[]; multiple: boolean }): Promise<string[]>;
  save(request: { title: string; filters: FileFilter[]; defaultPath: string }): Promise<string | undefined>;
}

export const VIEW_NAMES = ['start', 'setup', 'monitor', 'results', 'compare', 'studies'] as const;
export type ViewName = (typeof VIEW_NAMES)[number];

/** What a menu can ask of the window, which then acts as if its own button had been pressed. */
export type MenuCommand =
  | 'new'
  | 'open'
  | 'sample'
  | 'save'
  | 'save-as'
  | 'run'
  | 'cancel'
  | 'export-report'
  | 'toggle-theme'
  | `view:${ViewName}`;

/** What a title bar, a taskbar and a quit prompt need to know. */
export interface AppStatus {
  studyName: string;
  /** There are changes or runs that no file holds. */
  unsaved: boolean;
  /** From 0 to 1, and null when nothing runs. */
  progress: number | null;
  /** Paths of studies, newest first. */
  recent: string[];
}

/** What differs between the desktop shell and a browser on loopback. */
export interface Host {
  /** The app's own folder, for the recent list, the sample, uploads and studies saved without a dialog. */
  dataFolder: string;
  /** Without them, files come as uploads and leave as downloads. */
  dialogs?: Dialogs;
  /** Called whenever the status changes, and once at the start. */
  onStatus?(status: AppStatus): void;
}

/** The window knows a file only by this id, and can never name a path. */
export interface GivenFile {
  id: string;
  name: string;
  bytes: number;
}

/** What a preload script may expose as `window.gridsieveDesktop`. Without it, dropped files are copied. */
export interface DesktopBridge {
  giveDropped(files: File[]): Promise<GivenFile[]>;
}

export interface App {
  /** Answers /api/…. The host serves the window's own files, and decides who may call. */
  fetch(request: Request): Promise<Response>;
  command(command: MenuCommand): void;
  /** Lets the window use files that the user dropped on it. */
  give(paths: string[]): Promise<GivenFile[]>;
  /** Treats files as dropped on the window: a study from the recent menu, or files named at launch. */
  open(paths: string[]): Promise<void>;
  /** Saves the study, asking where if need be. False when the user cancels. */
  save(): Promise<boolean>;
  /** Cancels any run, ends the workers and waiting requests, and removes temporary files. */
  close(): Promise<void>;
}
