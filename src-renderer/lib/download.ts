/** Hands a file to the user. The desktop shell answers with its Save dialog. */
export function download(url: string, name = ''): void {
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
}
