import { basename } from 'node:path';

/** Calls files by their names in a message. Their folders are only noise there, and an upload's is not the user's. */
export function withFileNames(message: string, files: { path: string }[]): string {
  const names = files.map(({ path }) => basename(path));
  const isOwnName = (name: string): boolean => names.indexOf(name) === names.lastIndexOf(name);
  return files.reduce(
    (text, { path }, index) => (isOwnName(names[index]) ? text.split(path).join(names[index]) : text),
    message,
  );
}
