function mpc = network
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va kV zone Vmax Vmin
mpc.bus = [
  1 3 0 0 0 0 1 1 0 110 1 1.1 0.9;
  2 1 25.7019618803 -3.45013371846 0 0 1 1 0 110 1 1.1 0.9;
  3 1 55.235354969 42.4407695334 0 0 1 1 0 110 1 1.1 0.9;
  4 1 29.4798827077 -5.59915930558 0 0 1 1 0 110 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg MVA status Pmax Pmin
mpc.gen = [
  1 0 0 999 -999 1.02 100 1 999 0;
];

% from to r x b rateA rateB rateC ratio shift status angmin angmax
mpc.branch = [
  1 2 0.005 0.06 0 0 0 0 1.02 150 1 -360 360;
  2 3 0.02 0.06 0 0 0 0 0 0 1 -360 360;
  1 4 0.004 0.07 0 0 0 0 0 30 1 -360 360;
  4 3 0.004 0.08 0 0 0 0 0 120 1 -360 360;
];
