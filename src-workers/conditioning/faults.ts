import type { Comparison, FittedDistortion, Prediction } from './distortion';
import { covers } from './blocks';
import type { Standstill } from './repeats';
import type { Stretch } from './stretches';

/** What is wrong with one meter from `first` to `last`. */
export type Fault = Stretch & { meter: number } & (
    | { kind: 'frozen'; valuePu: number; networkPu: number }
    /** `isExact`: a change of sign or unit, which division undoes. `isAmbiguous`: one other meter could be the cause. */
    | { kind: 'gain'; gain: number; isExact: boolean; isAmbiguous: boolean }
    | { kind: 'offset'; offsetPu: number; isAmbiguous: boolean }
    | { kind: 'erratic' }
    /** It is the first of several round these buses, so the network model is the likelier culprit. */
    | { kind: 'model'; meterCount: number; buses: number[] }
  );

/** Whether the network says that the quantity moved further than a sound meter would have let it. */
export function frozenFault(standstill: Standstill, predictions: Prediction[]): Fault | undefined {
  const { meter, first, last, valuePu, allowancePu } = standstill;
  const during = predictions.filter((prediction) => covers(standstill, prediction));
  const squares = during.map((own) => Math.max(0, Math.abs(own.valuePu - valuePu) - allowancePu) ** 2 / own.variance);
  // Chance exceeds this about once in 10,000 standstills, whatever the number of blocks.
  const limit = during.length + 4 * Math.sqrt(2 * during.length) + 8;
  if (!(squares.reduce((sum, square) => sum + square, 0) > limit)) return undefined;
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
/** An error smaller than this many σ is not worth a finding. */
const LEAST_ERROR_SIGMAS = 0.4;
const LEAST_SIZE_SIGMAS = 5;
/** A form that misfits beyond noise still serves if it leaves less than this share of the disagreement. */
const LARGEST_UNEXPLAINED = 0.02;

/** The sign, per unit for MW, and kW or W for MW, either way round. A factor near ten too often comes by chance. */
const EXACT_POWERS = [0, 2, 3, 6];

function exactGain(
  { gain, deviation }: FittedDistortion,
  { noisePu, scatterPu }: Comparison,
  sizePu: number,
): number | undefined {
  const power = Math.round(Math.log10(Math.abs(gain)));
  const size = 10 ** power;
  if (!EXACT_POWERS.includes(Math.abs(power)) || (power === 0 && gain > 0)) return undefined;
  // A dead meter's hum may happen to be a thousandth of the flow, but would restore to nothing but noise.
  if (power < 0 && scatterPu / size > Math.max(3 * noisePu, 0.2 * sizePu)) return undefined;
  const isNear = Math.abs(Math.abs(gain) - size) < EXACT_TOLERANCE * size + 3 * deviation;
  return isNear && deviation < LARGEST_GAIN_DOUBT * size ? Math.sign(gain) * size : undefined;
}

/** Whether a wrong gain describes the meter better than an offset does. */
function prefersGain(scaled: FittedDistortion, shifted: FittedDistortion, noisePu: number, sizePu: number): boolean {
  const advantage = shifted.misfit - scaled.misfit;
  if (Math.abs(advantage) > DECISIVE_MISFIT) return advantage > 0;
  // The ratio to a value near zero means nothing.
  const hasSize = sizePu * Math.max(1, Math.abs(scaled.gain)) > LEAST_SIZE_SIGMAS * noisePu;
  const gainError = Math.abs(scaled.gain - 1);
  return hasSize && gainError > OFFSET_LIKE_GAIN && scaled.deviation < LARGEST_GAIN_DOUBT * gainError;
}

/** Chooses between a wrong gain and an offset for a meter that disagrees with the network, or finds it too slight. */
export function distortionFault(comparison: Comparison, worst: Prediction, isAmbiguous: boolean): Fault | undefined {
  const { noisePu, series, predictions } = comparison;
  const sizePu = Math.abs(worst.valuePu);
  const [scaled, shifted] = [comparison.fit('gain', worst), comparison.fit('offset', worst)];
  const extent = ({ first, last }: Stretch): Stretch & { meter: number } => ({ meter: series.meter, first, last });
  const explains = ({ misfit, unexplained }: FittedDistortion): boolean =>
    misfit < 3 * predictions.length + 10 || unexplained < LARGEST_UNEXPLAINED;
  const exact = exactGain(scaled, comparison, sizePu);
  if (exact !== undefined && explains(scaled) && scaled.misfit < shifted.misfit + DECISIVE_MISFIT)
    return { kind: 'gain', ...extent(scaled), gain: exact, isExact: true, isAmbiguous };

  const isGain = prefersGain(scaled, shifted, noisePu, sizePu);
  const errorPu = Math.abs(isGain ? (scaled.gain - 1) * sizePu : shifted.offsetPu);
  if (errorPu < LEAST_ERROR_SIGMAS * noisePu) return undefined;
  if (!explains(isGain ? scaled : shifted)) return { kind: 'erratic', ...extent(isGain ? scaled : shifted) };
  if (isGain) return { kind: 'gain', ...extent(scaled), gain: scaled.gain, isExact: false, isAmbiguous };
  return { kind: 'offset', ...extent(shifted), offsetPu: shifted.offsetPu, isAmbiguous };
}
