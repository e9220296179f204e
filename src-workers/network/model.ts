/**
 * A network's equipment as plain data, in per unit on `baseMva`. Buses are referred to by their index in `buses`.
 * The optional fields add names and detail: a network without them is solved alike.
 */
export interface Network {
  name: string;
  baseMva: number;
  buses: Bus[];
  /** In the file's order, those out of service included: branch number n is `branches[n - 1]`. Switches come last. */
  branches: Branch[];
  generators: Generator[];
  /** The parts of each bus's `loadPPu` and `loadQPu`, which hold the sum of those in service. */
  loads?: Load[];
  /** The parts of each bus's `shuntGPu` and `shuntBPu`, which hold the sum of those in service. */
  shunts?: Shunt[];
  /** What the file holds that the model leaves out or simplifies, one sentence each. */
  notes: string[];
}

export interface Equipment {
  /** The file's own identifier, where that is not just its number: an mRID, a table's name and index. */
  uid?: string;
  name?: string;
}

export interface Bus extends Equipment {
  /** Its number in the network file, or one given to it where the file has none. */
  id: number;
  /** Empty when the file gives none. */
  name: string;
  station?: string;
  type: 'pq' | 'pv' | 'reference' | 'isolated';
  /** 0 when the file gives none. */
  baseKv: number;
  loadPPu: number;
  loadQPu: number;
  shuntGPu: number;
  shuntBPu: number;
  /** Equipment that the model leaves out injects here. */
  hasUnmodelledInjection?: boolean;
  /** Nothing can be connected here, as at a transformer's star point, so its injection is always held at zero. */
  isInternal?: boolean;
  /** For a node inside a substation: the index of the file's bus that it is part of, whose Pb and Qb include it. */
  nodeOf?: number;
  /** The voltage stored in the file. */
  vmPu: number;
  vaRad: number;
  vminPu?: number;
  vmaxPu?: number;
  /** Its place on a map or a drawing: x grows to the east, and y to the north. */
  position?: { x: number; y: number };
}

/**
 * A π section behind an ideal transformer `tapRatio ∠ shiftRad` at the from end. A switch is a branch of no impedance,
 * which is closed while it is in service. A three-winding transformer is three branches to an internal bus.
 */
export interface Branch extends Equipment {
  /** Without it, a branch is a transformer if it has a ratio or a shift, or joins two voltage levels. */
  kind?: 'line' | 'transformer' | 'switch';
  fromBus: number;
  toBus: number;
  /** Tells parallel branches apart: the file's circuit id, or '1', '2', … in the file's order. */
  circuit: string;
  rPu: number;
  xPu: number;
  /** Total line charging, half at each end of the π section. */
  chargingPu: number;
  /** Total shunt conductance, placed as the charging is. */
  conductancePu?: number;
  /** 1 for a line. */
  tapRatio: number;
  shiftRad: number;
  /** The positions of its tap changer, by ascending `step`. */
  tapTable?: TapPosition[];
  /** Admittances at the terminals (line-end shunts, magnetising), on the bus side of the tap. They open with the branch. */
  endShunts?: { fromGPu: number; fromBPu: number; toGPu: number; toBPu: number };
  /** 0 when unrated. */
  ratingPu: number;
  inService: boolean;
  /** In service but open at this end, so that it only charges from the other. */
  openEnd?: 'from' | 'to';
}

/** What a branch's fields of the same names are at one position. An impedance that is absent does not vary. */
export interface TapPosition {
  /** As the file numbers it, and as a Tap tag in `step` reads. */
  step: number;
  tapRatio: number;
  shiftRad: number;
  rPu?: number;
  xPu?: number;
}

export interface Generator extends Equipment {
  bus: number;
  pPu: number;
  qPu: number;
  vmSetpointPu: number;
  /** No solver here holds it to these. They are kept for an exported case. */
  limits?: { pMinPu: number; pMaxPu: number; qMinPu: number; qMaxPu: number };
  inService: boolean;
}

/** Consumption, so a DC terminal that feeds the network has a negative `pPu`. */
export interface Load extends Equipment {
  /** A consumer when absent. */
  kind?: 'dc-terminal' | 'facts' | 'equivalent';
  bus: number;
  pPu: number;
  qPu: number;
  inService: boolean;
}

export interface Shunt extends Equipment {
  bus: number;
  gPu: number;
  /** Positive for a capacitor. */
  bPu: number;
  /** Its admittance at each position, by ascending `step`, if it can be switched. */
  steps?: { step: number; gPu: number; bPu: number }[];
  inService: boolean;
}
