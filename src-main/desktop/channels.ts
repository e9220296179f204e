/** The only message from the window: the paths of files dropped on it. Everything else is a request to the handler. */
export const DROPPED_CHANNEL = 'gridsieve:dropped';
