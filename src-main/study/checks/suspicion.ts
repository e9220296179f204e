/** One thing that a check found. */
export interface Suspicion {
  check: 'voltage-unit' | 'angle-unit' | 'power-unit' | 'load-sign' | 'branch-ends' | 'bus-sum';
  tags: string[];
  /** What was seen, such as `Vm_4 reads 139.2 pu on a 138 kV bus`. */
  detail: string;
  /** The change to one row of meters.csv that would explain it, where there is one. It is only ever offered. */
  fix?: { tag: string; unit?: string; reverse?: boolean };
}

export const rounded = (value: number): number => Number(value.toPrecision(4));
