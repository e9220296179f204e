/** Where the fields lie that move from version to version, counted from 0. */
export interface Layout {
  generator: { status: number };
  /** `shunts` is the first of GI, BI, GJ, BJ and ST. */
  line: { rating: number; shunts: number };
  winding: { correctionTable: number };
  switchedShunt: { status: number; initialMvar: number };
}

const VERSION_33: Layout = {
  generator: { status: 14 },
  line: { rating: 6, shunts: 9 },
  winding: { correctionTable: 13 },
  switchedShunt: { status: 3, initialMvar: 9 },
};

/** Lines gain a name, and three ratings become twelve. */
const VERSION_34: Layout = { ...VERSION_33, line: { rating: 7, shunts: 19 }, winding: { correctionTable: 22 } };

/** A node follows each regulated bus, and switched shunts gain an id. */
const VERSION_35: Layout = {
  ...VERSION_34,
  generator: { status: 15 },
  winding: { correctionTable: 23 },
  switchedShunt: { status: 4, initialMvar: 11 },
};

export const LAYOUTS = new Map([
  [32, VERSION_33],
  [33, VERSION_33],
  [34, VERSION_34],
  [35, VERSION_35],
]);
