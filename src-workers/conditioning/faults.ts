import type { Comparison, Distortion, FittedDistortion, Prediction } from './distortion';
import { covers } from './blocks';
import type { Standstill } from './repeats';
import type { Stretch } from './stretches';

/** What is wrong with one meter from `first` to `last`. */
export type Fault = Stretch & { meter: number } & (
    | { kind: 'frozen'; valuePu: number; networkPu: number }
    /** `isExact`: the gain is a change of sign or unit, so dividing by it restores the readings. */
    | { kind: 'gain'; gain: number; isExact: boolean; isAmbiguous: boolean }
    | { kind: 'offset'; offsetPu: number; isAmbiguous: boolean }
    /** It fits no pattern, or `others` next to it disagree too, so that the network model is as likely at fault. */
    | { kind: 'unexplained'; others: number[]; buses: number[] }
  );

/** Whether the network says that the quantity moved further than a sound meter would have let it. */
export function frozenFault(standstill: Standstill, predictions: Prediction[]): Fault | undefined {
  const { meter, first, last, valuePu, allowancePu } = standstill;
  const during = predictions.filter((prediction) => covers(standstill, prediction));
  const squares = during.map((own) => Math.max(0, Math.abs(own.valuePu - valuePu) - allowancePu) ** 2 / own.variance);
  // Chance exceeds this about once in 10,000 standstills, whatever the number of blocks.
  const limit = during.length + 4 * Math.sqrt(2 * during.length) + 8;
  if (squares.reduce((sum, square) => sum + square, 0) <= limit) return undefined;
  const networkPu = during[squares.indexOf(Math.max(...squares))].valuePu;
  return { kind: 'frozen', meter, first, last, valuePu, networkPu };
}

/** A gain within this share of ±10ⁿ, beyond its own uncertainty, is taken to be exactly that. */
const EXACT_TOLERANCE = 0.05;
/** A gain known less well than this share of itself says nothing of the factor. */
const LARGEST_GAIN_DOUBT = 0.2;
/** A misfit lower by this much decides between a gain and an offset. */
const DECISIVE_MISFIT = 9;
/** On a steady load the two look alike. A gain within this of 1 is then called an offset. */
const OFFSET_LIKE_GAIN = 0.25;
/** An offset smaller than this many σ is not worth a finding. */
const LEAST_OFFSET_SIGMAS = 0.5;
const LEAST_GAIN_ERROR = 0.1;

function exactGain({ gain, deviation }: FittedDistortion): number | undefined {
  const nearest = Math.sign(gain) * 10 ** Math.round(Math.log10(Math.abs(gain)));
  if (nearest === 1 || !(deviation < LARGEST_GAIN_DOUBT * Math.abs(nearest))) return undefined;
  return Math.abs(gain - nearest) < EXACT_TOLERANCE * Math.abs(nearest) + 3 * deviation ? nearest : undefined;
}

/** Chooses between a wrong gain and an offset for a meter that disagrees with the network, or finds it too slight. */
export function distortionFault(
  meter: number,
  comparison: Comparison,
  worst: Prediction,
  evidence: { noisePu: number; blockCount: number; isAmbiguous: boolean },
): Fault | undefined {
  const { noisePu, blockCount, isAmbiguous } = evidence;
  const [scaled, shifted] = [comparison.fit('gain', worst), comparison.fit('offset', worst)];
  const extent = ({ first, last }: Distortion): Stretch & { meter: number } => ({ meter, first, last });
  const explains = ({ misfit, unexplained }: FittedDistortion): boolean =>
    misfit < 3 * blockCount + 10 || unexplained < 0.02;
  const exact = exactGain(scaled);
  const advantage = shifted.misfit - scaled.misfit;
  if (exact !== undefined && explains(scaled) && advantage > -DECISIVE_MISFIT)
    return { kind: 'gain', ...extent(scaled), gain: exact, isExact: true, isAmbiguous };

  const gainError = Math.abs(scaled.gain - 1);
  const isKnown = scaled.deviation < LARGEST_GAIN_DOUBT * gainError;
  const isGain =
    advantage > DECISIVE_MISFIT ||
    (advantage > -DECISIVE_MISFIT &&
      isKnown &&
      gainError > OFFSET_LIKE_GAIN &&
      Math.abs(worst.valuePu) > (5 * noisePu) / Math.max(1, Math.abs(scaled.gain)));
  const chosen = isGain ? scaled : shifted;
  const errorPu = isGain ? gainError * Math.abs(worst.valuePu) : Math.abs(shifted.offsetPu);
  if (errorPu < LEAST_OFFSET_SIGMAS * noisePu && !(isGain && gainError > LEAST_GAIN_ERROR)) return undefined;
  if (!explains(chosen)) return { kind: 'unexplained', ...extent(chosen), others: [], buses: [] };
  if (isGain) return { kind: 'gain', ...extent(scaled), gain: scaled.gain, isExact: false, isAmbiguous };
  return { kind: 'offset', ...extent(shifted), offsetPu: shifted.offsetPu, isAmbiguous };
}
