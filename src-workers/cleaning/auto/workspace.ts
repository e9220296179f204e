import type { Survey } from '../../estimation/survey';
import type { SharedValue } from '../../shared/value';
import type { Window } from '../../window';
import type { LinearModel } from './linear-model';

/** What the tasks of one cleaning share. Each matrix has a row for each of `snapshots`, and a column a variable. */
export interface Workspace {
  window: Window;
  survey: Survey;
  /** Those of the window that are cleaned together. */
  snapshots: Int32Array;
  model: SharedValue<LinearModel>;
  /** G·ξ̂ for each snapshot's own estimate ξ̂: all that its readings say about the state. */
  gradients: Float64Array;
  /** The same without the steps, and then its cosine transform. */
  spectrum: Float64Array;
  /** The cleaned displacement ξ: first its cosine transform, then itself. */
  smooth: Float64Array;
  /** A lasting change at each snapshot that `isStep` marks. They are part of `smooth`. */
  steps: Float64Array;
  isStep: Uint8Array;
  /** What to add to `smooth` at each snapshot that `isExcursion` marks. */
  excursions: Float64Array;
  isExcursion: Uint8Array;
  /** 1 for each snapshot that the model does not fit, which goes to WLS as it was read. */
  isRefused: Uint8Array;
  /** Laid out as the window's readings: the meters' values along the trajectory, which also stand in for the holes. */
  valuesPu: Float64Array;
  /** The states along the trajectory, one row for each snapshot of the window. */
  states: Float64Array;
  /** One a meter: how far a held value may be from the truth. */
  deadbandsPu: Float64Array;
}
