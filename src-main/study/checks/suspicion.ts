/** A change to one row of meters.csv. It is only ever offered. */
export interface Fix {
  tag: string;
  unit?: string;
  reverse?: boolean;
  /** A factor for its scale. */
  times?: number;
}

/** One thing that a check found. */
export interface Suspicion {
  check:
    | 'wholesale-unit'
    | 'power-size'
    | 'voltage-unit'
    | 'angle-unit'
    | 'power-unit'
    | 'load-sign'
    | 'branch-ends'
    | 'bus-sum';
  tags: string[];
  /** What was seen, such as `Vm_4 reads 139.2 pu on a 138 kV bus`. */
  detail: string;
  /** The change that would explain it, where there is one. */
  fix?: Fix;
  /** The same for a fault that many meters share. */
  fixes?: Fix[];
}

export const rounded = (value: number): number => Number(value.toPrecision(4));
