import { findBrokenMeters } from './broken-meters';
import { describeHoles } from './gaps';
import { emptyHoles, fillHoles, markHoles } from './holes';
import { confirmNoisy, separateLoadFromNoise } from './network-noise';
import { markResampled } from './resampled';
import { findOperatingPoint } from './robust-fit';
import { glanceAtScatter, measureScatter } from './scatter';
import { findSpikes } from './spikes';

export const conditioningTasks = {
  markHoles,
  markResampled,
  describeHoles,
  fillHoles,
  emptyHoles,
  glanceAtScatter,
  measureScatter,
  findOperatingPoint,
  confirmNoisy,
  separateLoadFromNoise,
  findSpikes,
  findBrokenMeters,
};
