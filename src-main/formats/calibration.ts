export const CALIBRATED_PARAMETERS = [
  ...(['ratio', 'phase', 'offset'] as const),
  ...(['tap', 'shift', 'shunt', 'status', 'r', 'x', 'b', 'g'] as const),
] as const;
