function mpc = network
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va kV zone Vmax Vmin
mpc.bus = [
  1 3 0 0 0 0 1 1 0 110 1 1.1 0.9;
  2 1 55.12916736 23.7832874592 0 0 1 1 0 110 1 1.1 0.9;
  3 3 0 0 0 0 1 1 20 110 1 1.1 0.9;
  4 1 89.6689440366 38.7966898724 0 0 1 1 0 110 1 1.1 0.9;
  5 4 10 0 0 0 1 1 0 110 1 1.1 0.9;
  6 3 0 0 0 0 1 1 19 110 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg MVA status Pmax Pmin
mpc.gen = [
  1 0 0 999 -999 1.02 100 1 999 0;
  3 0 0 999 -999 1.01 100 1 999 0;
  6 0 0 999 -999 1 100 1 999 0;
];

% from to r x b rateA rateB rateC ratio shift status angmin angmax
mpc.branch = [
  1 2 0.01 0.1 0.02 0 0 0 0 0 1 -360 360;
  2 3 0.01 0.1 0 0 0 0 0 0 0 -360 360;
  3 4 0.02 0.08 0 0 0 0 0 0 1 -360 360;
  4 6 0.01 0.09 0 0 0 0 0 0 1 -360 360;
];
