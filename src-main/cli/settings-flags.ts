import { type Command, InvalidArgumentError, Option } from 'commander';
import { BAD_DATA_RULES, CALIBRATE_RULES, ESTIMATORS, METHODS, PARTITIONS, type Settings } from '../study/settings';
import { positiveNumber, wholeNumber } from './flag-values';

/** What the flags below give. Pass it to `resolveSettings`. */
export type SettingsFlags = Partial<Settings> & { workers?: number };

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/i;

interface AtFlag {
  /** A time that named no zone, read as UTC for now. `--timezone` says what it means. */
  wallClockMs: number;
}

function parseAt(text: string): Settings['at'] | AtFlag {
  if (text === 'newest' || text === 'all') return text;
  const [, date, clock = '00:00', zone] = ISO_TIME.exec(text.trim()) ?? [];
  const timeMs = Date.parse(`${date}T${clock}${zone?.toUpperCase() ?? 'Z'}`);
  // Date.parse takes 30 February for a day in March.
  if (Number.isNaN(timeMs) || !new Date(date).toISOString().startsWith(date)) {
    throw new InvalidArgumentError('Give newest, all, or a time such as 2026-03-02T14:30:00Z.');
  }
  return zone ? timeMs : { wallClockMs: timeMs };
}

/** Settles an `--at` that named no zone, the way that the export's own times are settled. */
async function settleAt(command: Command): Promise<void> {
  const { at, timezone } = command.opts<{ at?: Settings['at'] | AtFlag; timezone?: string }>();
  if (typeof at !== 'object') return;
  if (!timezone) return void command.setOptionValue('at', at.wallClockMs);
  const { DateTime } = await import('luxon');
  const zone = timezone.replace(/^(?=[+-])/, 'UTC');
  const time = DateTime.fromMillis(at.wallClockMs, { zone: 'UTC' }).setZone(zone, { keepLocalTime: true });
  if (!time.isValid || time.getPossibleOffsets().length > 1) {
    command.error(`error: --at names no single time in ${timezone}. Add its offset, as in 2026-10-25T02:30:00+01:00.`);
  }
  command.setOptionValue('at', time.toMillis());
}

/** `without` names flags that a command has no use for, such as `method`. */
export function addSettingsFlags(command: Command, without: string[] = []): Command {
  const flags = [
    new Option('--method <name>', 'none is plain WLS (default: auto)').choices(METHODS),
    new Option(
      '--partition <how>',
      'groups: Pt, Pf, Pb, Qt, Qf, Qb, Vm; auto is the same either way (default: whole)',
    ).choices(PARTITIONS),
    new Option('--max-rows <count>', 'split any matrix with more meters into even parts').argParser(wholeNumber(1)),
    new Option('--window <snapshots>', 'snapshots a matrix').argParser(wholeNumber(1)).conflicts('ratio'),
    new Option('--ratio <ratio>', "snapshots a meter (default for the paper's methods: 1.2)").argParser(positiveNumber),
    new Option('--at <when>', 'newest (the default), all, or a time; only all uses later data').argParser(parseAt),
    new Option('--calibrate <rule>', 'fit meters and network to the history (default: on with auto)').choices(
      CALIBRATE_RULES,
    ),
    new Option('--estimator <name>', 'huber and lav give way to outliers (default: wls)').choices(ESTIMATORS),
    new Option('--bad-data <rule>', '(default: remove with auto, flag otherwise)').choices(BAD_DATA_RULES),
    new Option('--zero-injection', 'hold buses with no load or generator at zero'),
    new Option('--pseudo-loads', "let the file's loads, scaled, stand in where meters do not reach"),
    new Option('--workers <count>', '(default: one a core)').argParser(wholeNumber(1)),
  ];
  for (const flag of flags) if (!without.includes(flag.name())) command.addOption(flag.helpGroup('Estimating:'));
  return command.hook('preAction', settleAt);
}
