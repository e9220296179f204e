import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

/** Tells apart two builds that carry one version number, as two checkouts of different commits do. */
export function sourceDigest() {
  const digest = createHash('sha256');
  for (const folder of ['src-workers', 'src-main']) {
    const names = readdirSync(folder, { recursive: true }).map((name) => name.replaceAll('\\', '/'));
    for (const name of names.filter((name) => name.endsWith('.ts')).sort())
      digest.update(readFileSync(`${folder}/${name}`, 'utf8').replaceAll('\r\n', '\n'));
  }
  return digest.digest('hex').slice(0, 8);
}
