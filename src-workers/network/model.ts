/** A bus-branch network as plain data, in per unit on `baseMva`. Buses are referred to by their index in `buses`. */
export interface Network {
  name: string;
  baseMva: number;
  buses: Bus[];
  /** In the file's order, those out of service included: branch number n is `branches[n - 1]`. */
  branches: Branch[];
  generators: Generator[];
  /** What the file holds that the model leaves out or simplifies, one sentence each. */
  notes: string[];
}

export interface Bus {
  /** Its number in the network file. */
  id: number;
  /** Empty when the file gives none. */
  name: string;
  type: 'pq' | 'pv' | 'reference' | 'isolated';
  /** 0 when the file gives none. */
  baseKv: number;
  loadPPu: number;
  loadQPu: number;
  shuntGPu: number;
  shuntBPu: number;
  /** Equipment that the model leaves out (a DC converter, a FACTS device) injects here. */
  hasUnmodelledInjection?: boolean;
  /** The voltage stored in the file. */
  vmPu: number;
  vaRad: number;
}

/** A π section behind an ideal transformer `tapRatio ∠ shiftRad` at the from end. */
export interface Branch {
  fromBus: number;
  toBus: number;
  /** Tells parallel branches apart: the file's circuit id, or '1', '2', … in the file's order. */
  circuit: string;
  rPu: number;
  xPu: number;
  /** Total line charging, half at each end of the π section. */
  chargingPu: number;
  /** 1 for a line. */
  tapRatio: number;
  shiftRad: number;
  /** Admittances at the terminals (line-end shunts, magnetising), on the bus side of the tap. They open with the branch. */
  endShunts?: { fromGPu: number; fromBPu: number; toGPu: number; toBPu: number };
  /** 0 when unrated. */
  ratingPu: number;
  inService: boolean;
}

export interface Generator {
  bus: number;
  pPu: number;
  qPu: number;
  vmSetpointPu: number;
  inService: boolean;
}
