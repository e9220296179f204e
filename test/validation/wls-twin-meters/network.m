function mpc = network
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va kV zone Vmax Vmin
mpc.bus = [
  1 3 0 0 0 0 1 1 0 110 1 1.1 0.9;
  2 1 100 50 0 0 1 1 0 110 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg MVA status Pmax Pmin
mpc.gen = [
  1 0 0 999 -999 1 100 1 999 0;
];

% from to r x b rateA rateB rateC ratio shift status angmin angmax
mpc.branch = [
  1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
];
