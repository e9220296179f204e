/** RAWX's names for the kinds of record. */
export type TableName =
  | ('bus' | 'load' | 'fixshunt' | 'generator' | 'swdratset' | 'acline' | 'sysswd' | 'transformer' | 'swshunt')
  | ('twotermdc' | 'vscdc' | 'impcor' | 'ntermdc' | 'ntermdcconv' | 'facts' | 'gne' | 'indmach')
  | ('sub' | 'subnode' | 'subswd' | 'subterm');

export const OLDEST_VERSION = 29;
export const NEWEST_VERSION = 36;

/** A part of a RAW file, which a line "0" ends. */
export interface Section {
  /** As PSS/E names it in its comments. */
  title: string;
  /** Absent for a section that is stepped over. */
  table?: TableName;
  /** Other programs leave it out. */
  isOptional?: boolean;
}

/** The sections in a version's order. */
export function sectionsOf(version: number): Section[] {
  const from = (first: number, ...sections: Section[]): Section[] => (version >= first ? sections : []);
  const skipped = (...titles: string[]): Section[] => titles.map((title) => ({ title }));
  const optional = (title: string, table?: TableName): Section => ({ title, table, isOptional: true });
  const switchedShunts: Section = { title: 'switched shunt', table: 'swshunt' };
  return [
    { title: 'bus', table: 'bus' },
    { title: 'load', table: 'load' },
    ...from(31, { title: 'fixed shunt', table: 'fixshunt' }),
    ...from(36, optional('voltage droop control')),
    { title: 'generator', table: 'generator' },
    ...from(36, optional('switching device rating set', 'swdratset')),
    { title: 'branch', table: 'acline' },
    ...from(34, optional('system switching device', 'sysswd')),
    { title: 'transformer', table: 'transformer' },
    ...skipped('area'),
    { title: 'two-terminal DC', table: 'twotermdc' },
    { title: 'VSC DC line', table: 'vscdc' },
    ...(version < 31 ? [switchedShunts] : []),
    { title: 'impedance correction', table: 'impcor' },
    { title: 'multi-terminal DC', table: 'ntermdc' },
    // The sections of a multi-section line are in the branch data already.
    ...skipped('multi-section line', 'zone', 'inter-area transfer', 'owner'),
    { title: 'FACTS', table: 'facts', isOptional: version < 31 },
    ...from(31, switchedShunts),
    ...from(32, optional('GNE', 'gne')),
    ...from(33, optional('induction machine', 'indmach')),
    ...from(36, optional('load type'), optional('interface'), optional('interface element')),
    ...from(34, optional('substation', 'sub')),
  ];
}

const unread = (count: number): string => ' -'.repeat(count);

/** The fields on each line of a record, by their names in RAWX. A dash is a field that is not read. */
export function fieldsOf(version: number): Record<TableName, string[]> {
  const from = (first: number, fields: string, before = ''): string => (version >= first ? fields : before);
  const moreRatings = unread(version >= 34 ? 11 : 2);
  const winding = (n: number): string =>
    `windv${n} nomv${n} ang${n} wdg${n}rate1 ${moreRatings} cod${n} - ${from(35, '-')} rma${n} rmi${n} - - ntp${n} tab${n}`;
  const blocks = [1, 2, 3, 4, 5, 6, 7, 8].map((n) => `${from(35, `s${n}`)} n${n} b${n}`).join(' ');
  const bridge = (end: string): string =>
    `ip${end} nb${end} - anmn${end} rc${end} xc${end} ebas${end} tr${end} tap${end}`;
  const converter = (n: number): string =>
    `ibus${n} type${n} mode${n} dcset${n} acset${n} aloss${n} bloss${n} minloss${n}`;
  return {
    bus: [`ibus name baskv ide ${from(31, '- - - vm va', 'gl bl - - vm va')} ${from(33, 'nvhi nvlo')}`],
    load: [`ibus loadid stat - - pl ql ip iq yp yq ${from(34, '- - - dgenp dgenq dgenm')} ${from(36, '- name')}`],
    fixshunt: [`ibus shntid stat gl bl ${from(36, 'name')}`],
    generator: [
      `ibus machid pg qg qt qb vs ireg ${from(35, '-')} ${unread(6)} stat - pt pb ${from(36, `${unread(12)} name`)}`,
    ],
    swdratset: ['rsetnam - rate1'],
    acline: [`ibus jbus ckt rpu xpu bpu ${from(34, 'name')} rate1 ${moreRatings} gi bi gj bj stat`],
    sysswd: [`ibus jbus ckt xpu ${from(36, 'rsetnam', `rate1 ${moreRatings}`)} stat - - - name`],
    transformer: [
      `ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat ${from(34, `${unread(9)} zcod`)}`,
      'r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar',
      ...[1, 2, 3].map(winding),
    ],
    swshunt: [
      `ibus ${from(35, 'shntid')} modsw ${from(32, '- stat')} - - - ${from(35, '-')} ${from(30, '-')} - binit ${from(36, 'name')} ${blocks}`,
    ],
    twotermdc: ['name mdc rdc setvl vschd - rcomp', bridge('r'), bridge('i')],
    vscdc: ['name mdc rdc', converter(1), converter(2)],
    impcor: ['itable tap refact imfact'],
    ntermdc: ['name nconv ndcbs ndcln mdc vconv - vconvn'],
    ntermdcconv: [`ib ${unread(11)} setvl`],
    facts: ['name ibus jbus mode pdes qdes vset shmx'],
    gne: ['name - nterm', 'stat'],
    indmach: [`ibus imid stat ${unread(5)} ${from(36, 'name')} ${unread(5)} pset`],
    sub: ['isub name lati long'],
    subnode: ['inode name ibus stat vm va'],
    subswd: [`inode jnode swdid name type stat - - ${from(36, 'rsetnam', 'rate1')}`],
    subterm: ['ibus inode type'],
  };
}
