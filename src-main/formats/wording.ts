import { grouped } from './text/limits';

/** `1 bus`, `12,026 tags` */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : /(s|ch)$/.test(noun) ? 'es' : 's'}`;
}

/** `a, b, c and 40 more` */
export function someOf(items: readonly (string | number)[], most = 8): string {
  if (items.length <= most + 1) return items.join(', ');
  return `${items.slice(0, most).join(', ')} and ${grouped(items.length - most)} more`;
}
